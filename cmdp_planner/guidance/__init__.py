"""The adapter's logic: pose to state, action to goal. It has no ROS, clock or socket."""
