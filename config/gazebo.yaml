# The planner and the adapter in config/gazebo/world.sdf. gazebo.launch.py sets `map`.

/**/cmdp_planner:
  ros__parameters:
    use_sim_time: true
    objective: patrol
    battery:
      source: charge           # only with the plugin's fix_issue_225; without it, use percentage
      full: 0.88               # the plugin stops charging at 0.9
      reserve: 0.1

/**/cmdp_adapter:
  ros__parameters:
    use_sim_time: true
    frame_id: map              # the OdometryPublisher's odom_frame
    goal_rate: 2.0

/**/cmdp_gazebo:
  ros__parameters:
    use_sim_time: true
