"""Whole flights over ROS, for `make demo` and `make physics`."""
