"""The ROS side of `cmdp_planner.testing`: the real nodes as the flight loop's `Nodes`.

`wiring.py` turns signals into topics and back, `bench.py` hears a vehicle or a battery that
publishes for itself, and `dds_nodes.py` keeps all of them in step.
"""
