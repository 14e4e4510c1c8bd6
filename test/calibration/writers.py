"""The columns of a synthetic flight, saved as autopilots and recorders save them."""

import struct

import numpy as np
from pymavlink.dialects.v10 import ardupilotmega as mavlink1
from pymavlink.dialects.v20 import ardupilotmega as mavlink2

from test.calibration.synthetic import PERIOD, ROTOR, velocity
from test.simulation import bags


def _rows(columns):
    """Time, volts, amperes, north, east, down, and whether the vehicle is flying."""
    east, north, up = velocity(columns).T
    flying = columns["voltage_v"] * columns["current_a"] > 3 * ROTOR.resting
    parts = (columns["time_s"], columns["voltage_v"], columns["current_a"], north, east, -up)
    return zip(*(part.tolist() for part in (*parts, flying)), strict=True)


def ulog(columns, *, valid=True, packs=1, unused=0):
    """`unused` is the number of other fields in a battery's message."""

    def message(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    formats = {
        "battery_status": "float voltage_v;float current_a;float remaining;",
        "vehicle_local_position": "float vx;float vy;float vz;bool v_xy_valid;bool v_z_valid;",
        "vehicle_land_detected": "bool landed;",
    }
    formats["battery_status"] += f"float[{unused}] voltage_cell_v;" * bool(unused)
    topics = [("vehicle_local_position", 0), ("vehicle_land_detected", 0)]
    topics += [("battery_status", pack) for pack in range(packs)]
    parts = [b"ULog\x01\x12\x35\x01" + bytes(8)]
    parts += [message("F", f"{k}:uint64_t timestamp;{v}".encode()) for k, v in formats.items()]
    for number, (name, instance) in enumerate(topics):
        parts.append(message("A", struct.pack("<BH", instance, number) + name.encode()))
    for time, volts, amperes, north, east, down, flying in _rows(columns):
        bodies = [struct.pack("<fff??", north, east, down, valid, True), bytes([not flying])]
        bodies += [struct.pack("<fff", volts, amperes / packs, -1) + bytes(4 * unused)] * packs
        for number, body in enumerate(bodies):
            parts.append(message("D", struct.pack("<HQ", number, int(time * 1e6)) + body))
    return b"".join(parts)


def dataflash(columns, *, valid=True, unused=0):
    """`unused` is the number of records of another kind in each row."""
    formats = {
        "BAT": ("QBff", "TimeUS,Inst,Volt,Curr"),
        "XKF1": ("QBfff", "TimeUS,C,VN,VE,VD"),
        "XKF4": ("QBI", "TimeUS,C,SS"),
        "EV": ("QB", "TimeUS,Id"),
        "IMU": ("Qffffff", "TimeUS,GyrX,GyrY,GyrZ,AccX,AccY,AccZ"),
    }
    kinds = {name: kind for kind, name in enumerate(formats, 1)}

    def record(name, *values):
        return b"\xa3\x95" + struct.pack(f"<B{formats[name][0]}", kinds[name], *values)

    parts, flew = [], False
    for name, (letters, fields) in formats.items():
        texts = (name.encode(), letters.encode(), fields.encode())
        length = 3 + struct.calcsize(f"<{letters}")
        parts.append(b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", kinds[name], length, *texts))
    for time, volts, amperes, north, east, down, flying in _rows(columns):
        now = int(time * 1e6)
        if flying != flew:
            parts.append(record("EV", now, 28 if flying else 18))
        flew = flying
        parts += [
            record("XKF4", now, 0, 831 if valid else 165),
            record("XKF1", now, 0, north, east, down),
            record("XKF1", now, 1, 0, 0, 0),  # a second core, which has diverged
            record("IMU", now, *[0] * 6) * unused,
            record("BAT", now, 0, volts, amperes),
        ]
    return b"".join(parts)


def tlog(columns, *, valid=True, version=2, pace=1, upward=False, system=1, always_armed=False):
    dialect = mavlink2 if version == 2 else mavlink1
    vehicle, station = dialect.MAVLink(None, system, 1), dialect.MAVLink(None, 255, 190)
    parts, height = [], 0
    for time, volts, amperes, north, east, down, flying in _rows(columns):
        height -= down * PERIOD
        speeds = [round(100 * part) for part in (north, east, -down if upward else down)]
        battery = (round(volts * 1e3), round(amperes * 100), -1)
        place = (int(time * 1e3), 0, 0, 0, round(height * 1e3))
        for link, message in (
            (station, station.heartbeat_encode(6, 8, 128, 0, 4)),
            (vehicle, vehicle.heartbeat_encode(2, 3, 128 * (flying or always_armed), 0, 4)),
            (vehicle, vehicle.ekf_status_report_encode(831 if valid else 165, *[0] * 5)),
            (vehicle, vehicle.sys_status_encode(0, 0, 0, 0, *battery, *[0] * 6)),
            (vehicle, vehicle.global_position_int_encode(*place, *speeds, 0)),
        ):
            parts.append(struct.pack(">Q", int((1.7e9 + time / pace) * 1e6)) + message.pack(link))
    return b"".join(parts)


def bag(path, columns, poses=("/pose",), *, sign=-1, status=0, pace=1, storage="mcap"):
    """The recorder's clock runs `pace` times slower than the stamps."""
    types, records = bags.store.types, []
    points = np.cumsum(velocity(columns), axis=0) * PERIOD
    charges = columns.get("charge_percent", np.full(len(points), np.nan)) / 100
    for (time, volts, amperes, *_), point, charge in zip(
        _rows(columns), points, charges, strict=True
    ):
        header = types["std_msgs/msg/Header"](bags._time(int((time + 1) * 1e9)), "")
        pose = types["geometry_msgs/msg/Pose"](
            types["geometry_msgs/msg/Point"](*point),
            types["geometry_msgs/msg/Quaternion"](0, 0, 0, 1),
        )
        battery = types[bags.BATTERY](
            header=header,
            voltage=volts,
            current=sign * amperes,
            percentage=charge,
            power_supply_status=status,
            present=True,
            location="",
            **dict.fromkeys(("charge", "capacity", "design_capacity"), np.nan),
            **bags._UNSET,
        )
        stamped = types["geometry_msgs/msg/PoseStamped"](header, pose)
        for topic, message in {"/battery": battery, **dict.fromkeys(poses, stamped)}.items():
            data = bags.store.serialize_cdr(message, message.__msgtype__)
            records.append((bags.EPOCH + int(time / pace * 1e9), topic, message.__msgtype__, data))
    return bags.write(path, records, storage)
