"""All of ROS: a folder per node."""
