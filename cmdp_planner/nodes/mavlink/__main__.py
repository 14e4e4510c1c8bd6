"""`python -m cmdp_planner.nodes.mavlink` is `mavlink_node`."""

from cmdp_planner.nodes.mavlink import main

main()
