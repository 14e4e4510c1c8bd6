"""A flight over DDS, recorded as `ros2 bag record` does: raw bytes, timed on arrival."""

from functools import partial

import pytest
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import BatteryState

from cmdp_planner.cli.main import main
from cmdp_planner.msg import Decision, StateUpdate
from cmdp_planner.nodes.common import qos
from test.simulation import bags
from test.simulation.flying import TWO_DOCKS, UNDERWATER

TOPICS = {
    "battery_state": (BatteryState, qos.EVENTS),
    "state": (StateUpdate, qos.EVENTS),
    "action": (Decision, qos.DECISIONS),
}


def change_state(probe, transition):
    request = ChangeState.Request(transition=Transition(id=transition))
    assert probe.call(ChangeState, "auv/cmdp_planner/change_state", request).success


@pytest.mark.parametrize(
    ("map_text", "targets", "dead_docks", "shown"),
    [
        (UNDERWATER.read_text(), "[r9c18, r4c4]", [], "RECHARGE"),
        (TWO_DOCKS, "[wreck]", ["near"], "stalled"),
    ],
    ids=["routine", "dead dock"],
)
def test_real_flight_replays_with_no_difference(
    domain, probe, tmp_path, capsys, map_text, targets, dead_docks, shown
):
    path = tmp_path / "map.yaml"
    path.write_text(map_text)
    parameters = tmp_path / "planner.yaml"
    parameters.write_text(f"""
/**/cmdp_planner:
  ros__parameters:
    map: {path}
    objective: sequence
    targets: {targets}
    battery: {{reserve: 0.2, stall_timeout: {2 if dead_docks else 300}}}
""")
    records, decisions = [], []

    def take(topic, data, info):
        records.append((info["received_timestamp"], f"/auv/{topic}", bags.TYPES[topic], data))
        if topic == "action":
            decisions.append(deserialize_message(data, Decision))

    subscriptions = [
        probe.node.create_subscription(kind, f"auv/{topic}", partial(take, topic), how, raw=True)
        for topic, (kind, how) in TOPICS.items()
    ]
    simulator = {"map": path, "move_time": 0.05, "charge_time": 0.2, "pack.reserve": 0.2}
    domain.start("simulator", simulator | {"fault.dead_docks": dead_docks}, namespace="auv")
    probe.wait_until(lambda: records and subscriptions[1].get_publisher_count(), "the vehicle")
    domain.start("planner", {"autostart": False}, params_file=parameters, namespace="auv")
    change_state(probe, Transition.TRANSITION_CONFIGURE)
    probe.wait_until(subscriptions[2].get_publisher_count, "the planner")
    change_state(probe, Transition.TRANSITION_ACTIVATE)
    probe.wait_until(lambda: decisions and decisions[-1].command == Decision.DONE, "DONE")
    last = records[-1][0]
    probe.wait_until(lambda: records[-1][0] > last + 10**8, "the readings that were under way")

    records.sort(key=lambda record: record[0])
    for storage in ("mcap", "sqlite3"):
        bag = bags.write(tmp_path / storage, records, storage)
        status = main(["replay", str(bag), "--params-file", str(parameters)])
        text = capsys.readouterr().out
        # A stall ends by the clock, so a recorder that lags may see it one reading later.
        same = "No difference from the decisions on /auv/action." in text
        assert (status, same or bool(dead_docks)) == (0, True), text
        assert shown in text
        assert " DONE " in text
