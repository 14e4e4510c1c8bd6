"""The `status` topic."""

from __future__ import annotations

import math

from rclpy.node import Node

from cmdp_planner import msg
from cmdp_planner.decision import Guarantee, Status
from cmdp_planner.execution.executive import Executive
from cmdp_planner.nodes.common import qos

STATUS_PERIOD = 0.5  # seconds of the wall's clock, and of the planner's, which may run faster


class StatusPublisher:
    def __init__(self, node: Node, executive: Executive) -> None:
        self._node, self._executive = node, executive
        self._publisher = node.create_publisher(msg.Status, "status", qos.LATCHED)
        self._guarantee, self._time = Guarantee.NONE, -math.inf  # of the last one

    def publish(self) -> None:
        self._send(self._executive.status())

    def publish_if_due(self) -> None:
        status, age = self._executive.status(), self._executive.situation.now - self._time
        if status.guarantee != self._guarantee or not 0 <= age < STATUS_PERIOD:
            self._send(status)

    def close(self) -> None:
        if self._node.context.ok():
            self._send(Status(Guarantee.NONE, reason="the planner has stopped"))
        self._node.destroy_publisher(self._publisher)

    def _send(self, status: Status) -> None:
        guarantee, level, margin, reason = status
        message = msg.Status(guarantee=int(guarantee), level=level, margin=margin, reason=reason)
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)
        if guarantee < self._guarantee and self._executive.where.move is not None:
            self._node.get_logger().warning(f"guarantee {guarantee.name}: {reason}")
        self._guarantee, self._time = guarantee, self._executive.situation.now
