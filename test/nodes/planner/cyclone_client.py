"""A vehicle with no ROS code: plain DDS, through the `cyclonedds` package.

Run as `python cyclone_client.py MAP.json`. It plays the map and prints each decision.
"""

import json
import os
import random
import sys
import time
from dataclasses import dataclass, field
from math import nan
from pathlib import Path

from cyclonedds.domain import DomainParticipant
from cyclonedds.idl import IdlStruct
from cyclonedds.idl.types import float32, float64, int32, int64, sequence, uint8, uint32
from cyclonedds.pub import DataWriter
from cyclonedds.qos import Policy, Qos
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic

HOLD, ACT, RECHARGE, DONE = range(4)


@dataclass
class Time(IdlStruct, typename="builtin_interfaces::msg::dds_::Time_"):
    sec: int32 = 0
    nanosec: uint32 = 0


@dataclass
class Header(IdlStruct, typename="std_msgs::msg::dds_::Header_"):
    stamp: Time = field(default_factory=Time)
    frame_id: str = ""


@dataclass
class StateUpdate(IdlStruct, typename="cmdp_planner::msg::dds_::StateUpdate_"):
    header: Header
    state: str


@dataclass
class Decision(IdlStruct, typename="cmdp_planner::msg::dds_::Decision_"):
    header: Header
    state: str
    action: str
    level: int64
    required_level: int64
    reason: str
    command: uint8
    guarantee: uint8
    waypoint: int32
    waypoint_name: str
    expected_time: float64


@dataclass
class BatteryState(IdlStruct, typename="sensor_msgs::msg::dds_::BatteryState_"):
    header: Header = field(default_factory=Header)
    voltage: float32 = 12.0
    temperature: float32 = nan
    current: float32 = nan
    charge: float32 = nan
    capacity: float32 = nan
    design_capacity: float32 = nan
    percentage: float32 = nan
    power_supply_status: uint8 = 0
    power_supply_health: uint8 = 0
    power_supply_technology: uint8 = 0
    present: bool = True
    cell_voltage: sequence[float32] = field(default_factory=list)
    cell_temperature: sequence[float32] = field(default_factory=list)
    location: str = ""
    serial_number: str = ""


def fly(world):
    participant = DomainParticipant(int(os.environ["ROS_DOMAIN_ID"]))
    reliable = Policy.Reliability.Reliable(10**9)
    battery = DataWriter(participant, Topic(participant, "rt/battery_state", BatteryState))
    updates = DataWriter(participant, Topic(participant, "rt/state", StateUpdate), Qos(reliable))
    latched = Qos(reliable, Policy.Durability.TransientLocal, Policy.History.KeepLast(10))
    decisions = DataReader(participant, Topic(participant, "rt/action", Decision), latched)

    capacity, rng = world["capacity"], random.Random(0)
    state, level, step, answered = world["initial"], capacity // 2, 1, False
    while level >= 0:
        battery.write(BatteryState(percentage=level / capacity))
        if not answered:  # the first ones are lost until the two sides have found each other
            updates.write(StateUpdate(Header(Time(step)), state))
        time.sleep(0.05)
        for decision in decisions.take(10):
            if not isinstance(decision, Decision) or decision.header.stamp.sec != step:
                continue
            print(state, decision.command, decision.action, decision.level, level, flush=True)
            answered = True
            if decision.command == DONE:
                return
            if decision.command == RECHARGE:
                level = capacity
            elif decision.command == ACT:
                action = world["states"][state]["actions"][decision.action]
                to = action["to"] if isinstance(action["to"], dict) else {action["to"]: 1}
                (state,) = rng.choices(list(to), list(to.values()))
                level, step, answered = level - action["consumption"], step + 1, False
    sys.exit("the battery ran out")


if __name__ == "__main__":
    fly(json.loads(Path(sys.argv[1]).read_text()))
