"""Shows the planner's map, levels and current decision to RViz and Foxglove.

The decision path only stores a reference. Nothing is built until a viewer subscribes, and the
work that grows with the map is done on another thread.
"""

from __future__ import annotations

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from cmdp_planner.nodes.common import qos
from cmdp_planner.nodes.planner.scene import Scene
from cmdp_planner.strategy import Strategy

_PERIOD, _IDLE_PERIOD = 0.2, 1.0  # seconds; each wake-up may hold up a decision


class Markers:
    """The `show_` methods may be called from any thread."""

    def __init__(self, node: Node, frame_id: str) -> None:
        self._node, self._frame_id = node, frame_id
        self._map = node.create_publisher(MarkerArray, "visualization/map", qos.LATCHED)
        self._levels = node.create_publisher(OccupancyGrid, "visualization/levels", qos.LATCHED)
        self._decisions = node.create_publisher(MarkerArray, "visualization/decision", qos.LATCHED)
        self._builder = ThreadPoolExecutor(1, "markers")
        self._strategy: Strategy | None = None
        self._waypoint = 0
        self._decision: Any = None
        self._building: Future[Scene] | None = None
        self._built_for: tuple[Strategy, int] | None = None
        self._scene: Scene | None = None
        self._shown: Any = None  # the decision that viewers have
        self._viewers = 0
        # Steady time: a paused simulation is just when one wants to look.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = node.create_timer(_PERIOD, self._refresh, clock=steady)

    def show_strategy(self, strategy: Strategy, waypoint: int = 0) -> None:
        self._strategy, self._waypoint = strategy, waypoint

    def show_decision(self, decision: Any) -> None:
        """Takes a `Decision` message, and follows it to the leg of its awaited waypoint."""
        self._decision = decision
        if self._strategy is not None and decision.waypoint in (order := self._strategy.order):
            self._waypoint = order.index(decision.waypoint)

    def _refresh(self) -> None:
        publishers = (self._map, self._levels, self._decisions)
        viewers = sum(publisher.get_subscription_count() for publisher in publishers)
        # A viewer that subscribes as volatile hears only what is sent after it joins.
        resend, self._viewers = viewers > self._viewers, viewers
        self._timer.timer_period_ns = int(1e9 * (_PERIOD if viewers else _IDLE_PERIOD))
        if not viewers:
            return
        resend |= self._rebuild()
        if (scene := self._scene) is None:
            return
        if resend:
            self._map.publish(scene.landmarks)
            if scene.levels is not None:
                self._levels.publish(scene.levels)
        if (decision := self._decision) is not None and (resend or decision is not self._shown):
            self._shown = decision
            self._decisions.publish(scene.decision(decision))

    def _rebuild(self) -> bool:
        """Keep one scene at a time in the making. True when a new one is ready."""
        if self._building is not None:
            if not self._building.done():
                return False
            built, self._building = self._building, None
            if (error := built.exception()) is not None:  # a view must never stop the planner
                self._node.get_logger().warning(f"cannot show the map: {error!r}")
            self._scene = None if error else built.result()
            return True
        if (strategy := self._strategy) is not None:
            wanted = strategy, min(self._waypoint, len(strategy.legs) - 1)
            if wanted != self._built_for:
                self._built_for = wanted
                self._building = self._builder.submit(Scene, *wanted, self._frame_id)
        return False
