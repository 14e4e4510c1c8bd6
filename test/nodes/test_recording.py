"""A flight over DDS, recorded as `ros2 bag record` does: raw bytes, timed on arrival."""

from functools import partial

from rclpy.serialization import deserialize_message
from sensor_msgs.msg import BatteryState

from cmdp_planner.cli.main import main
from cmdp_planner.msg import Decision, StateUpdate
from cmdp_planner.nodes import qos
from test.simulation import bags
from test.simulation.flying import UNDERWATER

TOPICS = {
    "battery_state": (BatteryState, qos.EVENTS),
    "state": (StateUpdate, qos.EVENTS),
    "action": (Decision, qos.DECISIONS),
}


def test_real_flight_replays_with_no_difference(domain, probe, tmp_path, capsys):
    parameters = tmp_path / "planner.yaml"
    parameters.write_text(f"""
/**/cmdp_planner:
  ros__parameters:
    map: {UNDERWATER}
    objective: sequence
    targets: [r9c18, r4c4]
    battery: {{reserve: 0.2}}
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
    simulator = {"map": UNDERWATER, "move_time": 0.05, "charge_time": 0.2, "pack.reserve": 0.2}
    domain.start("simulator", simulator, namespace="auv")
    probe.wait_until(lambda: records and subscriptions[1].get_publisher_count(), "the vehicle")
    domain.start("planner", params_file=parameters, namespace="auv")
    probe.wait_until(lambda: decisions and decisions[-1].command == Decision.DONE, "DONE")
    last = records[-1][0]
    probe.wait_until(lambda: records[-1][0] > last + 10**8, "the readings that were under way")

    records.sort(key=lambda record: record[0])
    for storage in ("mcap", "sqlite3"):
        bag = bags.write(tmp_path / storage, records, storage)
        status = main(["replay", str(bag), "--params-file", str(parameters)])
        text = capsys.readouterr().out
        assert (status, "No difference from the decisions on /auv/action." in text) == (0, True), (
            text
        )
        assert "RECHARGE" in text
        assert text.count(" ACT ") > 30
