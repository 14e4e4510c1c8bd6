"""`python -m cmdp_planner.nodes.physics` is `physics_node`."""

from cmdp_planner.nodes.physics import main

main()
