"""The demo's ROS side: it starts both nodes and listens to the decisions."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from cmdp_planner import msg
from cmdp_planner.decision import Decision
from cmdp_planner.nodes.common import qos
from cmdp_planner.nodes.common.processes import Domain
from cmdp_planner.simulation.logbook import Logbook
from cmdp_planner.simulation.replay import decision_of

_PATIENCE = 60.0  # seconds without a new decision
_MOST_STEPS = 2000


def watch(
    domain: Domain, planner: Mapping[str, object], simulator: Mapping[str, object], log: Logbook
) -> Iterator[Decision]:
    """Yield each new decision, until the logbook is closed."""
    heard: list[msg.Decision] = []
    with domain.context() as context:
        node = Node("cmdp_demo", context=context, start_parameter_services=False)
        executor = SingleThreadedExecutor(context=context)
        executor.add_node(node)
        decisions = node.create_subscription(msg.Decision, "action", heard.append, qos.DECISIONS)
        domain.start("planner", planner)
        deadline = time.monotonic() + _PATIENCE
        try:
            while not log.closed:
                executor.spin_once(timeout_sec=0.1)
                if len(domain.processes) == 1 and decisions.get_publisher_count():
                    domain.start("simulator", simulator)  # only now, so that we miss no decision
                if not heard:
                    log.failure = _trouble(domain, deadline)
                elif log.enter(decision := decision_of(heard.pop(0))):
                    deadline = time.monotonic() + _PATIENCE
                    yield decision
                if len(log.arrivals) > _MOST_STEPS:
                    log.failure = f"the mission was not over after {_MOST_STEPS:,} steps"
        finally:
            executor.shutdown()
            node.destroy_node()


def _trouble(domain: Domain, deadline: float) -> str:
    if domain.casualty() or time.monotonic() < deadline:
        return domain.casualty()
    said = domain.processes[0].last_words
    return f"no decision for {_PATIENCE:g} s; the planner last said: {said}"
