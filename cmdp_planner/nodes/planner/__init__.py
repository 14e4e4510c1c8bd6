"""The `planner_node` executable."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from cmdp_planner.nodes.common.running import run_node

if TYPE_CHECKING:
    from rclpy.node import Node

# A decision gives up the GIL at each call into ROS. While a replan runs Python, it would wait the
# default 5 ms every time to get it back.
_SWITCH_INTERVAL = 0.0002


def main() -> None:
    sys.setswitchinterval(_SWITCH_INTERVAL)
    run_node(_create)


def _create() -> Node:
    from cmdp_planner.nodes.planner.node import PlannerNode

    return PlannerNode()
