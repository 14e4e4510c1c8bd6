"""`python -m cmdp_planner.nodes.planner` is `planner_node`."""

from cmdp_planner.nodes.planner import main

main()
