"""The Gazebo half of our bridge: Gazebo's topics as lines of JSON, on standard input and output.

It is a script for Gazebo's own Python, which has the bindings, so it imports nothing of ours. Its
argument is the entries of bridge.yaml as JSON. A line is `[ROS topic, fields of the ROS message]`.
"""

from __future__ import annotations

import json
import os
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

from gz.msgs11 import battery_state_pb2, boolean_pb2, clock_pb2, double_pb2, odometry_pb2
from gz.transport14 import Node

Fields = dict[str, Any]

# The clock comes at every step of the physics, and each message would wake every node.
_PERIOD = 50_000_000  # simulated nanoseconds, in which each topic passes one message

_writing = threading.Lock()


def _pick(message: Any, *names: str) -> Fields:
    return {name: getattr(message, name) for name in names}


def _time(stamp: Any) -> Fields:
    return {"sec": stamp.sec, "nanosec": stamp.nsec}


def _label(message: Any, key: str) -> str:
    return next((pair.value[0] for pair in message.header.data if pair.key == key), "")


def _header(message: Any) -> Fields:
    return {"stamp": _time(message.header.stamp), "frame_id": _label(message, "frame_id")}


def _clock(message: Any) -> Fields:
    return {"clock": _time(message.sim)}


def _odometry(message: Any) -> Fields:
    pose, twist = message.pose, message.twist
    place = {
        "position": _pick(pose.position, *"xyz"),
        "orientation": _pick(pose.orientation, *"xyzw"),
    }
    motion = {"linear": _pick(twist.linear, *"xyz"), "angular": _pick(twist.angular, *"xyz")}
    return {
        "header": _header(message),
        "child_frame_id": _label(message, "child_frame_id"),
        "pose": {"pose": place},
        "twist": {"twist": motion},
    }


def _battery(message: Any) -> Fields:
    same = ("voltage", "current", "charge", "capacity", "percentage", "power_supply_status")
    unmeasured = {"design_capacity": float("nan"), "present": True}
    return {"header": _header(message), **_pick(message, *same), **unmeasured}


_FROM_GAZEBO: dict[str, tuple[Any, Callable[[Any], Fields]]] = {
    "gz.msgs.Clock": (clock_pb2.Clock, _clock),
    "gz.msgs.Odometry": (odometry_pb2.Odometry, _odometry),
    "gz.msgs.BatteryState": (battery_state_pb2.BatteryState, _battery),
}
_TO_GAZEBO = {"gz.msgs.Double": double_pb2.Double, "gz.msgs.Boolean": boolean_pb2.Boolean}


def _listen(node: Any, entry: Fields) -> None:
    kind, fields = _FROM_GAZEBO[entry["gz_type_name"]]
    last_period = None

    def relay(message: Any) -> None:
        nonlocal last_period
        stamp = message.sim if kind is clock_pb2.Clock else message.header.stamp
        period = (stamp.sec * 10**9 + stamp.nsec) // _PERIOD
        with _writing:
            if period != last_period:
                last_period = period
                sys.stdout.write(json.dumps([entry["ros_topic_name"], fields(message)]) + "\n")
                sys.stdout.flush()

    if not node.subscribe(kind, entry["gz_topic_name"], relay):
        sys.exit(f"error: cannot subscribe to {entry['gz_topic_name']} in Gazebo")


def main() -> None:
    """It ends when its input does, which is when the other half has ended."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    node, outlets = Node(), {}
    for entry in json.loads(sys.argv[1]):
        if entry["direction"] == "GZ_TO_ROS":
            _listen(node, entry)
        else:
            kind = _TO_GAZEBO[entry["gz_type_name"]]
            outlets[entry["ros_topic_name"]] = kind, node.advertise(entry["gz_topic_name"], kind)
    for line in sys.stdin:
        topic, fields = json.loads(line)
        kind, publisher = outlets[topic]
        publisher.publish(kind(**fields))
    os._exit(0)  # Gazebo's threads would go on calling into a Python that is shutting down


if __name__ == "__main__":
    main()
