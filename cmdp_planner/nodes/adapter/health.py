"""The adapter's problems, in its log and on `/diagnostics`."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping, Sequence

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from cmdp_planner.guidance.problems import Problem, Trouble, describe
from cmdp_planner.nodes.common import qos

_LOG_PERIOD = 10.0  # seconds of wall time, while the same troubles last


class Health:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", qos.EVENTS)
        self._passing: Sequence[Problem] = ()
        self._logged: set[Trouble] = set()
        self._logged_at = -math.inf

    def note(self, problems: Sequence[Problem]) -> None:
        """Keep problems that may be over by the next report, so that one bad pose is not missed."""
        self._passing = problems or self._passing

    def report(self, problems: Sequence[Problem], routine: str, values: Mapping[str, str]) -> None:
        """`routine` is the message while nothing is wrong."""
        problems, self._passing = problems or self._passing, ()
        self._log(problems)
        name = self._node.get_fully_qualified_name()
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if problems else DiagnosticStatus.OK,
            name=f"{name[1:]}: vehicle",
            hardware_id=name,
            message=describe(problems) or routine,
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def _log(self, problems: Sequence[Problem]) -> None:
        troubles, now = {problem.trouble for problem in problems}, time.monotonic()
        if troubles and (troubles != self._logged or now - self._logged_at >= _LOG_PERIOD):
            self._node.get_logger().error(describe(problems))
            self._logged_at = now
        elif self._logged and not troubles:
            self._node.get_logger().info("tracking the vehicle again")
        self._logged = troubles
