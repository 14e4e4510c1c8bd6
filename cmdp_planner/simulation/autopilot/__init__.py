"""Imitations of ArduCopter, ArduSub and PX4 that speak MAVLink and fly the MuJoCo vehicle.

They share no table and no formula with `autopilots/`, which they are there to catch out.
"""
