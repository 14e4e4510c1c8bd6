"""`python -m cmdp_planner.nodes.adapter` is `adapter_node`."""

from cmdp_planner.nodes.adapter import main

main()
