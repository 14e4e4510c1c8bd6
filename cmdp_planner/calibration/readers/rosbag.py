"""A ROS 2 bag with a battery state and a pose.

Header stamps are the clock if both topics have them. A positive current is discharge only if the
status or a falling percentage says so.
"""

from __future__ import annotations

import math
import re
from collections import defaultdict
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cmdp_planner.calibration.log import Log, LogError, Reals, Rows, Series
from cmdp_planner.calibration.readers.positions import in_metres, velocity_of
from cmdp_planner.errors import import_extra
from cmdp_planner.simulation.bag import Bag, BagError

_BATTERY = "sensor_msgs/msg/BatteryState"
_FIX = "sensor_msgs/msg/NavSatFix"
_POSES = (  # in the order of preference
    "nav_msgs/msg/Odometry",
    "geometry_msgs/msg/PoseStamped",
    "geometry_msgs/msg/PoseWithCovarianceStamped",
    _FIX,
)
_NOT_THE_VEHICLE = re.compile("goal|setpoint|target|initialpose")
_DISCHARGING = 2  # BatteryState.POWER_SUPPLY_STATUS_DISCHARGING


class BagTopics(NamedTuple):
    """None leaves the choice to the reader."""

    battery: str | None = None
    pose: str | None = None


class _StandardBag(Bag):
    """Bags from before Iron hold no definitions, but these types have not changed since Foxy."""

    def _typestore(self, names: set[str]) -> Any:
        try:
            return super()._typestore(names)
        except BagError:
            typesys = import_extra("rosbags.typesys", "logs")
            return typesys.get_typestore(typesys.Stores.ROS2_HUMBLE)


def read(path: Path, topics: BagTopics) -> Log:
    import_extra("rosbags", "logs")
    packs: defaultdict[tuple[str, str], Rows] = defaultdict(lambda: Rows(5))
    poses = Rows(4)
    try:
        with closing(_StandardBag(path)) as bag:
            battery, _ = _choose(bag, (_BATTERY,), topics.battery, "battery")
            pose, kind = _choose(bag, _POSES, topics.pose, "pose")
            for time, topic, message in bag.records({battery: _BATTERY, pose: kind}):
                stamp = message.header.stamp.sec + message.header.stamp.nanosec / 1e9
                if topic == pose:
                    poses.add(time, stamp, *_position(message, kind))
                else:
                    pack = packs[message.location, message.header.frame_id]
                    pack.add(time, stamp, *_reading(message))
    except BagError as error:
        raise LogError(str(error).replace(f"the bag {path}", "it")) from None
    tables = [poses.table(), *(rows.table() for _, rows in sorted(packs.items()))]
    clock = 1 if _stamps_agree(tables) else 0
    positions, *readings = (Series.of(table[:, clock], *table[:, 2:].T) for table in tables)
    notes: list[str] = []
    return Log(
        [_pack(each, notes) for each in readings],
        velocity_of(in_metres(positions) if kind == _FIX else positions),
        notes=notes,
    )


def _choose(bag: Bag, kinds: tuple[str, ...], given: str | None, role: str) -> tuple[str, str]:
    for kind in kinds:
        topics = bag.topics(kind)
        if given is None:
            topics = [topic for topic in topics if not _NOT_THE_VEHICLE.search(topic)]
        else:
            topics = [topic for topic in topics if topic.strip("/") == given.strip("/")]
        if len(topics) > 1:
            raise LogError(f"it has {kind} on {', '.join(topics)}; choose with --{role}-topic")
        if topics:
            return topics[0], kind
    names = " or ".join(kind.rpartition("/")[2] for kind in kinds)
    raise LogError(f"it has no {names} messages" + (f" on {given}" if given else ""))


def _position(message: Any, kind: str) -> tuple[float, float, float]:
    """Not the twist, whose frame drivers disagree on."""
    if kind == _FIX:
        latitude = message.latitude if message.status.status >= 0 else math.nan
        return latitude, message.longitude, message.altitude
    point = getattr(message.pose, "pose", message.pose).position
    return point.x, point.y, point.z


def _reading(message: Any) -> tuple[float, float, float, float]:
    return message.voltage, -message.current, message.percentage, message.power_supply_status


def _stamps_agree(tables: list[Reals]) -> bool:
    """Stamps are better than the recorder's times, if all topics have them from one clock."""
    poses = tables[0]
    for table in tables:
        steps = np.diff(table[:, 1])
        if not len(steps) or np.median(steps) <= 0 or steps.min() < -1:
            return False
        if np.median(np.abs(np.interp(table[:, 0], poses[:, 0], poses[:, 1]) - table[:, 1])) > 5:
            return False
    return True


def _pack(readings: Series, notes: list[str]) -> Series:
    """ROS has discharge negative and the charge from 0 to 1, and not every driver keeps to it."""
    volts, amperes, charge, status = readings.values.T
    charge = np.where(charge < 0, np.nan, charge / (100 if (charge > 1.25).any() else 1))
    falling = (status == _DISCHARGING) | (np.diff(charge, append=np.nan) < 0)
    evidence = amperes[falling & ~np.isnan(amperes)]
    if len(evidence) and np.quantile(evidence, 0.75) < 0:
        notes.append("its current is positive in discharge, against ROS's rule, and was read so")
        amperes = -amperes
    return Series.of(readings.time, volts, amperes, charge)
