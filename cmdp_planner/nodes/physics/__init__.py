"""The `physics_node` executable."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cmdp_planner.nodes.common.running import run_node

if TYPE_CHECKING:
    from rclpy.node import Node


def main() -> None:
    run_node(_create)


def _create() -> Node:
    from cmdp_planner.nodes.physics.node import PhysicsNode

    return PhysicsNode()
