"""Where the adapter's poses come from: `odom` or `pose`, else tf, else `amcl_pose`."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from enum import IntEnum
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.clock import Clock
from rclpy.node import Node
from rclpy.time import Time
from sensor_msgs.msg import BatteryState

from cmdp_planner.guidance.motion_signs import Motion
from cmdp_planner.guidance.problems import Problem, Trouble
from cmdp_planner.guidance.sparse_fixes import Placement, SparseFixes
from cmdp_planner.nodes.common import qos
from cmdp_planner.settings.adapter import AdapterSettings

_PERIOD = 0.1  # seconds between poses that are looked up
_HEAD_START = 2.0  # seconds of wall time for which odometry may come before the localiser's pose
_NO_ORIENTATION = Problem(Trouble.INVALID_POSE, "the localiser's pose has no orientation")


class _Source(IntEnum):
    NONE = 0
    AMCL = 1
    TF = 2
    TOPIC = 3


class PoseListener:
    """Passes on the poses of the best source that has ever given one in the map's frame.

    It never falls back: a lesser source would go on giving an old pose, and hide the loss.

    Only a pose from a topic comes with a `Motion`, and so may be found frozen. A localiser's pose
    repeats by design, and its age is checked here.
    """

    def __init__(
        self,
        node: Node,
        settings: AdapterSettings,
        clock: Clock,
        *,
        now: Callable[[], float],
        accept: Callable[[Placement, Motion | None], None],
        reject: Callable[[Problem], None],
    ) -> None:
        self._now, self._accept, self._reject = now, accept, reject
        self._frame = (settings.pose_frame_id or settings.frame_id).lstrip("/")
        self._source = _Source.NONE
        self._first_refusal = math.inf
        self._fixes = SparseFixes(settings.pose_timeout)
        self._current = math.nan
        node.create_subscription(BatteryState, "battery_state", self._on_battery, qos.SENSOR)
        self._streams = (
            node.create_subscription(Odometry, "odom", self._on_odometry, qos.SENSOR),
            node.create_subscription(PoseStamped, "pose", self._on_pose, qos.SENSOR),
        )
        # Latched, as AMCL's is: a robot at rest may have had its last fix hours ago.
        self._amcl = node.create_subscription(
            PoseWithCovarianceStamped, "amcl_pose", self._on_fix, qos.LATCHED
        )
        self._tf: _Transforms | None = None
        if settings.base_frame_id:
            try:
                self._tf = _Transforms(node, self._frame, settings.base_frame_id.lstrip("/"))
            except ImportError:
                node.get_logger().warning("tf2_ros is not installed, so no pose comes from tf")
        self._timer = node.create_timer(_PERIOD, self._look_up, clock=clock)
        if self._tf is None:
            self._timer.cancel()

    @property
    def names(self) -> str:
        """Of the source in use, or of all while there is none."""
        names = {
            _Source.TOPIC: " or ".join(stream.topic_name for stream in self._streams),
            _Source.TF: self._tf.name if self._tf else "",
            _Source.AMCL: self._amcl.topic_name,
        }
        return names.get(self._source) or " or ".join(filter(None, names.values()))

    def _on_battery(self, message: BatteryState) -> None:
        self._current = message.current

    def _on_odometry(self, message: Odometry) -> None:
        pose, twist = message.pose.pose, message.twist.twist.linear
        self._fixes.odometry(self._now(), _placement(pose.position, pose.orientation))
        self._on_stream(message.header.frame_id, pose, math.hypot(twist.x, twist.y, twist.z))

    def _on_pose(self, message: PoseStamped) -> None:
        self._on_stream(message.header.frame_id, message.pose)

    def _on_stream(self, frame: str, pose: Any, speed: float = math.nan) -> None:
        if frame.lstrip("/") == self._frame:
            self._source = _Source.TOPIC
            self._timer.cancel()
            self._accept(_placement(pose.position, pose.orientation), Motion(speed, self._current))
        elif self._source in (_Source.NONE, _Source.TOPIC):
            self._wrong_frame(frame)

    def _on_fix(self, message: PoseWithCovarianceStamped) -> None:
        if self._source > _Source.AMCL:
            return
        if message.header.frame_id.lstrip("/") != self._frame:
            self._wrong_frame(message.header.frame_id)
            return
        pose = message.pose.pose
        self._fixes.fix(_placement(pose.position, pose.orientation))
        self._source = _Source.AMCL
        if self._timer.is_canceled():
            self._timer.reset()

    def _look_up(self) -> None:
        if self._tf is not None and (placement := self._tf.news(self._now())):
            self._source = _Source.TF
            self._accept(placement, None)
        elif self._source == _Source.AMCL and self._amcl.get_publisher_count():
            if placement := self._fixes.estimate(self._now()):
                self._accept(placement, None)
            else:
                self._reject(self._fixes.problem or _NO_ORIENTATION)

    def _wrong_frame(self, frame: str) -> None:
        advice = "use a topic in the map's frame, or set frame_id if the map is in that one"
        if self._source == _Source.NONE and (self._tf or self._amcl.get_publisher_count()):
            self._first_refusal = min(self._first_refusal, time.monotonic())
            if time.monotonic() - self._first_refusal < _HEAD_START:
                return
            advice = f"give the localiser an initial pose, {advice}"
        text = f"the pose is in frame {frame!r}, not {self._frame!r}; {advice}"
        self._reject(Problem(Trouble.WRONG_FRAME, text))


class _Transforms:
    def __init__(self, node: Node, frame: str, base_frame: str) -> None:
        import tf2_ros  # type: ignore[import-not-found, unused-ignore]

        self.name = f"tf from {frame} to {base_frame}"
        self._frames, self._missing = (frame, base_frame), tf2_ros.TransformException
        self._buffer = tf2_ros.Buffer()
        self._listener = tf2_ros.TransformListener(self._buffer, node)
        self._stamp: object = None
        self._now = -math.inf

    def news(self, now: float) -> Placement | None:
        """None unless the whole chain has been renewed: a buffer keeps its last for ever."""
        if now < self._now:  # it would take all that follows a rewind for old
            self._buffer.clear()
        self._now = now
        try:
            latest = self._buffer.lookup_transform(*self._frames, Time())
        except self._missing:
            return None
        if latest.header.stamp == self._stamp:
            return None
        self._stamp = latest.header.stamp
        return _placement(latest.transform.translation, latest.transform.rotation)


def _placement(p: Any, q: Any) -> Placement:
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
    return Placement((p.x, p.y, p.z), yaw)
