"""`python -m cmdp_planner.nodes.gazebo_demo` runs the Gazebo demo."""

import sys

from cmdp_planner.demos.gazebo import main

if __name__ == "__main__":
    sys.exit(main())
