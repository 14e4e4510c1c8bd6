"""The planner's logic. It has no ROS, clock or socket: time is an argument."""
