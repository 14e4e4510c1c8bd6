"""The Gazebo demo's ROS side: it starts the three nodes once Gazebo runs, and listens."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Iterator, Mapping

from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState

from cmdp_planner import msg
from cmdp_planner.decision import Decision, Guarantee
from cmdp_planner.link import nanoseconds
from cmdp_planner.nodes.common import qos
from cmdp_planner.nodes.common.processes import Domain
from cmdp_planner.simulation.gazebo_record import GazeboRecord
from cmdp_planner.simulation.replay import decision_of

_HEAD_START = 15.0  # simulated seconds; a vehicle that drifted meanwhile would have left its dock
_PATIENCE = 60.0  # seconds of wall time without odometry


def watch(
    domain: Domain, parameters: Mapping[str, Mapping[str, object]], record: GazeboRecord
) -> Iterator[Decision]:
    """Yield each decision that is news, until the record is closed."""
    unjudged: deque[Decision] = deque()
    heard = time.monotonic()

    def on_odometry(message: Odometry) -> None:
        nonlocal heard
        heard, p = time.monotonic(), message.pose.pose.position
        record.add_pose(nanoseconds(message.header.stamp) / 1e9, (p.x, p.y, p.z))

    def on_battery(message: BatteryState) -> None:
        seconds = nanoseconds(message.header.stamp) / 1e9
        record.add_charge(seconds, message.charge / message.capacity)

    def on_status(message: msg.Status) -> None:
        record.add_guarantee(Guarantee(message.guarantee), message.reason)

    def on_decision(message: msg.Decision) -> None:
        unjudged.append(decision_of(message))

    with domain.node("cmdp_demo") as (node, executor):
        node.create_subscription(Odometry, "odom", on_odometry, qos.SENSOR)
        node.create_subscription(BatteryState, "battery_state", on_battery, qos.SENSOR)
        node.create_subscription(msg.Status, "status", on_status, qos.EVENTS)
        node.create_subscription(msg.Decision, "action", on_decision, qos.DECISIONS)
        started = False
        while not record.closed:
            executor.spin_once(timeout_sec=0.1)
            if not started and record.time >= _HEAD_START:
                for name, values in parameters.items():
                    domain.start(name, values)
                started = True
            while unjudged and record.can_judge(unjudged[0]):
                if record.add_decision(decision := unjudged.popleft()):
                    yield decision
            if casualty := domain.casualty():
                record.fail(casualty)
            elif time.monotonic() - heard > _PATIENCE:
                record.fail(f"no odometry came from Gazebo for {_PATIENCE:g} s")
