"""Fly a map through the real nodes and an imitated ArduPilot or PX4."""

from __future__ import annotations

import argparse

from cmdp_planner.nodes.common.running import naming_the_ros_extra, stop_on_signals
from cmdp_planner.nodes.mavlink import rehearsal
from cmdp_planner.nodes.mavlink.rehearsal import configure

__all__ = ["configure", "run"]


def run(args: argparse.Namespace) -> int:
    with naming_the_ros_extra(), stop_on_signals():
        return rehearsal.run(args)
