"""A whole flight with no ROS: the nodes, a world that goes wrong, and a judge.

`loop.py` passes the values of `signals.py` between some nodes and some world, and records them.
`scene.py` is the truth about a mission, `world.py` plays it with the vehicle and the battery of
`parts.py`, and `faults/` upsets it. `judge.py` reads the record, and nothing else of the flight.
"""
