# The planner and the adapter on a robot that Nav2 drives.
# nav2.launch.py sets `map` and connects the topics. docs/nav2.md is the guide.
# A file given as params_file adds to this one.

/**/cmdp_planner:
  ros__parameters:
    battery:
      percentage_scale: 1.0    # 100.0 on a TurtleBot3
      full: 0.95               # what your charger reaches; this and reserve as in the map or vehicle file
      reserve: 0.15

/**/cmdp_adapter:
  ros__parameters:
    frame_id: map              # odom, if your map is drawn in the odometry's own frame
    base_frame_id: base_link   # the pose comes from tf; without tf2_ros, from amcl_pose
    nav2:
      actions: true            # without nav2_msgs, goals go to goal_pose
      # docks: [r4c4=home_dock]  # reload cells or nodes, with their ids in the docking server
    goal_rate: 0.0             # each goal pre-empts the last, so send it once
    arrival_radius: 0.35       # above Nav2's xy_goal_tolerance, 0.25 m
    stray_distance: 2.0        # Nav2 steers round obstacles, not along the straight way
    timeout_factor: 4.0        # and turns on the spot before it sets off
    default_speed: 0.5
