# The planner and the adapter in config/gazebo/world.sdf. gazebo.launch.py sets `map`.

/**/cmdp_planner:
  ros__parameters:
    use_sim_time: true
    objective: patrol
    battery:
      source: charge           # Gazebo's battery plugin needs fix_issue_225 for this
      full: 0.88               # that plugin stops charging at 0.9
      reserve: 0.1

/**/cmdp_adapter:
  ros__parameters:
    use_sim_time: true
    frame_id: map              # the OdometryPublisher's odom_frame
    goal_rate: 2.0
    arrival_radius: 1.0

/**/cmdp_gazebo:
  ros__parameters:
    use_sim_time: true
    pack:
      energy_wh: 3.0
