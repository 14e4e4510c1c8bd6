"""`python -m cmdp_planner.nodes.gazebo` is `gazebo_node`."""

from cmdp_planner.nodes.gazebo import main

main()
