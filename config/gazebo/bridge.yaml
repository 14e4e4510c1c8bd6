# ros_gz_bridge, between world.sdf and the planner, the adapter and gazebo_node.

- ros_topic_name: /clock
  gz_topic_name: /clock
  ros_type_name: rosgraph_msgs/msg/Clock
  gz_type_name: gz.msgs.Clock
  direction: GZ_TO_ROS
- ros_topic_name: odom
  gz_topic_name: /model/auv/odometry
  ros_type_name: nav_msgs/msg/Odometry
  gz_type_name: gz.msgs.Odometry
  direction: GZ_TO_ROS

# Newtons along the body's axes.
- ros_topic_name: thrust/x
  gz_topic_name: /model/auv/joint/thruster_x/cmd_thrust
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
- ros_topic_name: thrust/y
  gz_topic_name: /model/auv/joint/thruster_y/cmd_thrust
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
- ros_topic_name: thrust/z
  gz_topic_name: /model/auv/joint/thruster_z/cmd_thrust
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ

# For a world that has Gazebo's battery plugin. Its charger acts on any message, true or false.
- ros_topic_name: battery_state
  gz_topic_name: /model/auv/battery/pack/state
  ros_type_name: sensor_msgs/msg/BatteryState
  gz_type_name: gz.msgs.BatteryState
  direction: GZ_TO_ROS
- ros_topic_name: recharge/start
  gz_topic_name: /model/auv/battery/pack/recharge/start
  ros_type_name: std_msgs/msg/Bool
  gz_type_name: gz.msgs.Boolean
  direction: ROS_TO_GZ
- ros_topic_name: recharge/stop
  gz_topic_name: /model/auv/battery/pack/recharge/stop
  ros_type_name: std_msgs/msg/Bool
  gz_type_name: gz.msgs.Boolean
  direction: ROS_TO_GZ
