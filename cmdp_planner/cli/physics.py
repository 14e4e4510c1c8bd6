"""Fly a map in MuJoCo through the real nodes, and draw the track."""

from __future__ import annotations

import argparse

from cmdp_planner.demos.physics import configure, demonstrate
from cmdp_planner.nodes.common.running import naming_the_ros_extra, stop_on_signals

__all__ = ["configure", "run"]


def run(args: argparse.Namespace) -> int:
    with naming_the_ros_extra(), stop_on_signals():
        return demonstrate(args)
