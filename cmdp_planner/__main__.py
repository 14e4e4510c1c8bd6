"""`python -m cmdp_planner` is `cmdp-planner`."""

import sys

from cmdp_planner.cli.main import main

sys.exit(main())
