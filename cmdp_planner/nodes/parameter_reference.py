"""`python -m cmdp_planner.nodes.parameter_reference` prints docs/parameters.md."""

import sys

from cmdp_planner.settings.reference import reference

if __name__ == "__main__":
    sys.stdout.write(reference())
