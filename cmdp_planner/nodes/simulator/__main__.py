"""`python -m cmdp_planner.nodes.simulator` is `simulator_node`."""

from cmdp_planner.nodes.simulator import main

main()
