"""Writing bags for the replay tests."""

from dataclasses import asdict

import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from cmdp_planner.simulation.replay import ACTION, BATTERY, INTERRUPTION, STATE
from test.paths import ROOT

CLOCK = "rosgraph_msgs/msg/Clock"
TYPES = {"battery_state": BATTERY, "state": STATE, "action": ACTION}
OURS = (STATE, ACTION, INTERRUPTION)
OURS += tuple(f"cmdp_planner/msg/{name}" for name in ("Tracking", "Job", "JobTag"))
EPOCH = 1_700_000_000 * 10**9


def _source(kind):
    return (ROOT / "msg" / f"{kind.rpartition('/')[2]}.msg").read_text()


store = get_typestore(Stores.ROS2_JAZZY)
for name in OURS:
    store.register(get_types_from_msg(_source(name), name))


def definition_of(kind):
    """As rosbag2 stores it: the .msg file as it stands, comments and all, then what it uses."""
    if kind not in OURS:
        return store.generate_msgdef(kind, ros_version=2)[0]
    header = store.generate_msgdef("std_msgs/msg/Header", ros_version=2)[0]
    point = store.generate_msgdef("geometry_msgs/msg/Point", ros_version=2)[0]
    point = f"\n{'=' * 80}\nMSG: geometry_msgs/Point\n{point}" * ("Point" in _source(kind))
    return f"{_source(kind)}\n{'=' * 80}\nMSG: std_msgs/Header\n{header}{point}"


def write(path, records, storage="mcap"):
    """`records` has (nanoseconds, topic, type, serialized message)."""
    with Writer(path, version=9, storage_plugin=StoragePlugin[storage.upper()]) as writer:
        connections = {}
        for time, topic, kind, data in records:
            if topic not in connections:
                connections[topic] = writer.add_connection(
                    topic, kind, msgdef=definition_of(kind), rihs01=store.hash_rihs01(kind)
                )
            writer.write(connections[topic], time, data)
    return path


def records_of(flight, names=(), *, stamped=True, speed=1, clock=False):
    """What a recorder would have taken from `flying.fly`. `names` renames or drops topics."""
    names = {topic: f"/{topic}" for topic in TYPES} | dict(names)
    records = []

    def add(now, topic, kind, **fields):
        data = store.serialize_cdr(store.types[kind](**fields), kind)
        records.append((EPOCH + int(now / speed * 1e9) + len(records), topic, kind, data))

    for now, topic, sent in flight.events:
        stamp, frame = int(now * 1e9), ""
        if topic == "state":
            fields = {"state": sent}
        elif topic == "action":
            fields = sent._asdict()
            stamp = fields.pop("stamp")
        else:
            fields = asdict(sent) | _UNSET
            (frame,) = fields.pop("header")
        if clock:
            add(now, "/clock", CLOCK, clock=_time(int(now * 1e9)))
        if names[topic]:
            header = store.types["std_msgs/msg/Header"](_time(stamp * stamped), frame)
            add(now, names[topic], TYPES[topic], header=header, **fields)
    return records


def _time(nanoseconds):
    return store.types["builtin_interfaces/msg/Time"](*divmod(nanoseconds, 10**9))


_UNSET = {
    "temperature": 0.0,
    "power_supply_health": 0,
    "power_supply_technology": 0,
    "cell_voltage": np.empty(0, np.float32),
    "cell_temperature": np.empty(0, np.float32),
    "serial_number": "",
}
