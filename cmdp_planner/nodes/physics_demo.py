"""`python -m cmdp_planner.nodes.physics_demo` runs the physics demo."""

import sys

from cmdp_planner.demos.physics import main

if __name__ == "__main__":
    sys.exit(main())
