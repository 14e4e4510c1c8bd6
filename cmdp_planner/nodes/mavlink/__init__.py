"""The `mavlink_node` executable."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cmdp_planner.nodes.common.running import run_node

if TYPE_CHECKING:
    from rclpy.node import Node


def _create() -> Node:
    from cmdp_planner.nodes.mavlink.node import MavlinkNode

    return MavlinkNode()


def main() -> None:
    run_node(_create)
