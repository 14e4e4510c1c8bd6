"""The physics demo's ROS side: it starts the three nodes and listens."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Iterator, Mapping

from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState

from cmdp_planner import msg
from cmdp_planner.decision import Decision
from cmdp_planner.execution.battery.readings import Reading
from cmdp_planner.link import nanoseconds
from cmdp_planner.nodes.common import qos
from cmdp_planner.nodes.common.processes import Domain
from cmdp_planner.simulation.physics.record import FlightRecord
from cmdp_planner.simulation.replay import decision_of

NAME = "cmdp_demo"  # of the node, which must be among the physics' peers to miss nothing

_LULL, _PATIENCE = 0.5, 90.0  # seconds of wall time without odometry


def watch(
    domain: Domain, parameters: Mapping[str, Mapping[str, object]], record: FlightRecord
) -> Iterator[Decision]:
    """Yield each decision that is news, until the record is closed."""
    news: deque[Decision] = deque()
    heard = time.monotonic()

    def on_odometry(message: Odometry) -> None:
        nonlocal heard
        heard, p = time.monotonic(), message.pose.pose.position
        record.add_pose(nanoseconds(message.header.stamp) / 1e9, (p.x, p.y, p.z))

    def on_battery(message: BatteryState) -> None:
        record.add_reading(Reading.of(message))

    def on_decision(message: msg.Decision) -> None:
        if record.add_decision(decision := decision_of(message)):
            news.append(decision)

    with domain.node(NAME) as (node, executor):
        node.create_subscription(Odometry, "odom", on_odometry, qos.SENSOR)
        node.create_subscription(BatteryState, "battery_state", on_battery, qos.SENSOR)
        decisions = node.create_subscription(msg.Decision, "action", on_decision, qos.DECISIONS)
        domain.start("planner", parameters["planner"])
        domain.start("adapter", parameters["adapter"])
        started = False
        while not record.closed:
            executor.spin_once(timeout_sec=0.1)
            if not started and decisions.get_publisher_count():
                domain.start("physics", parameters["physics"])  # so that we miss no decision
                started = True
            while news:
                yield news.popleft()
            # A node that ends stops the clock. What it sent before that is heard out first.
            if (silence := time.monotonic() - heard) > _LULL and not record.closed:
                record.failure = _trouble(domain, silence)


def _trouble(domain: Domain, silence: float) -> str:
    if domain.casualty() or silence < _PATIENCE:
        return domain.casualty()
    return (
        f"no odometry for {_PATIENCE:g} s; the last words were: {domain.processes[-1].last_words}"
    )
