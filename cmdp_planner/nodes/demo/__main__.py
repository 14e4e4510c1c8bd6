"""`python -m cmdp_planner.nodes.demo` runs the simulator demo."""

import sys

from cmdp_planner.demos.simulator import main

if __name__ == "__main__":
    sys.exit(main())
