"""The least that a planner in rclpy could do: answer each state update at once."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import rclpy
from rclpy.executors import ExternalShutdownException

from cmdp_planner.msg import Decision, StateUpdate
from cmdp_planner.nodes.common import qos


def main() -> None:
    rclpy.init()
    node = rclpy.create_node("echo", namespace="echo")
    publisher = node.create_publisher(Decision, "action", qos.LATCHED)

    def answer(update: Any) -> None:
        publisher.publish(Decision(header=update.header, state=update.state))

    node.create_subscription(StateUpdate, "state", answer, qos.EVENTS)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
