"""Test a mission, a vehicle or a battery against the real nodes. docs/testing.md is the manual.

A test module gets the fixture with `pytest_plugins = ["cmdp_planner.testing"]`. No entry point
loads it, so it costs other test runs nothing, and ROS is imported only when a rig starts.

PYTEST_DONT_REWRITE, or pytest warns whenever a test has imported this before it names the plugin.
"""

from cmdp_planner.simulation.flight.judge import Breach
from cmdp_planner.simulation.flight.parts import Battery, Vehicle
from cmdp_planner.simulation.publishers import BatteryMessage
from cmdp_planner.testing.fixture import start_rig
from cmdp_planner.testing.rig import Rig

__all__ = ["Battery", "BatteryMessage", "Breach", "Rig", "Vehicle", "start_rig"]
