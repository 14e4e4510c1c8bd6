"""A vehicle that flies a map against a node over DDS, and times each answer."""

from __future__ import annotations

import json
import random
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import BatteryState

from cmdp_planner import Model
from cmdp_planner.msg import Decision, StateUpdate
from cmdp_planner.nodes.common import qos

EXACT = {"battery.reserve": 0.0, "battery.full": 1.0, "battery.charge_time": 0.0}

_PATIENCE = 300.0  # seconds
_EVERY_DECISION = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def write_patrol_map(folder: str, size: int) -> Path:
    """A square of sea with a lattice of docks, and two targets near one corner."""
    lines = range(10, size, 30)
    path = Path(folder) / f"sea_{size}.json"
    description = {
        "format": "cmdp-map/1",
        "capacity": 150,
        "initial": "r2c2",
        "reloads": [f"r{row}c{column}" for row in lines for column in lines],
        "targets": ["r25c5", "r5c25"],
        "grid": {"size": {"columns": size, "rows": size}},
    }
    path.write_text(json.dumps(description))
    return path


class Link:
    """The state and action topics of one namespace."""

    def __init__(self, context: Context, namespace: str) -> None:
        self.node = Node("vehicle", namespace=namespace, context=context)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        self._updates = self.node.create_publisher(StateUpdate, "state", qos.EVENTS)
        heard = self.node.create_subscription(Decision, "action", self._hear, _EVERY_DECISION)
        self.decision: Any = None
        self.sent = self.answered = 0
        self._published = 0
        self.wait(lambda: self._updates.get_subscription_count() and heard.get_publisher_count())

    def ask(self, state: str) -> float:
        """Seconds from publishing an update to the node's publishing its decision.

        The end is the decision's source timestamp, so our own executor's time dilutes no ratio.
        """
        self.sent += 1
        update = StateUpdate(state=state)
        update.header.stamp = Time(sec=self.sent)
        began = time.time_ns()
        self._updates.publish(update)
        self.wait(lambda: self.answered == self.sent)
        return (self._published - began) / 1e9

    def wait(self, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + _PATIENCE
        while not condition():
            if time.monotonic() > deadline:
                raise SystemExit(f"no answer in {_PATIENCE:g} s, after {self.sent:,} updates")
            self._executor.spin_once(timeout_sec=0.1)

    def _hear(self, decision: Any, info: Any) -> None:
        self.decision = decision
        if decision.header.stamp.sec == self.answered + 1:
            self.answered, self._published = self.answered + 1, info["source_timestamp"]


class TimingClient:
    """Its dock charges at once, and its battery is exact."""

    def __init__(self, link: Link, model: Model) -> None:
        self.link, self._model = link, model
        self._battery = link.node.create_publisher(BatteryState, "battery_state", qos.EVENTS)
        link.wait(self._battery.get_subscription_count)
        self._state, self._level = model.initial or 0, model.capacity
        self._random = random.Random(0)
        self.unguaranteed = 0
        while link.decision is None or link.decision.command == Decision.HOLD:
            self.read()
            time.sleep(0.05)
            link.ask(model.names[self._state])

    def read(self) -> None:
        fraction = self._level / self._model.capacity
        self._battery.publish(BatteryState(percentage=fraction, voltage=12.0, present=True))

    def move(self) -> None:
        """Obey the last decision."""
        model, link = self._model, self.link
        while link.decision.command == Decision.RECHARGE:
            self._level = model.capacity
            self.read()
            link.wait(lambda: link.decision.command != Decision.RECHARGE)
        self.unguaranteed += link.decision.guarantee != Decision.GUARANTEE_MISSION
        action = model.find_action(self._state, link.decision.action)
        if action is None:
            raise SystemExit(f"the planner gave no action: {link.decision}")
        successors, probabilities = model.outcomes(action)
        (self._state,) = self._random.choices(successors.tolist(), probabilities.tolist())
        self._level -= int(model.consumption[action])

    def report(self) -> float:
        return self.link.ask(self._model.names[self._state])
