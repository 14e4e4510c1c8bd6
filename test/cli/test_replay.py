import re
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from cmdp_planner.cli.main import main
from test.simulation import bags
from test.simulation.flying import PLANNER_FOR, UNDERWATER, fly

SAME = "No difference from the decisions on"
STORAGES = ("mcap", "sqlite3")


@pytest.fixture(scope="module")
def flight():
    return fly()


@pytest.fixture
def record(tmp_path):
    return lambda records, storage="mcap": bags.write(tmp_path / "bag", records, storage)


@pytest.fixture
def replay(capsys):
    def run(bag, *flags, on=("--map", UNDERWATER)):
        status = main(["replay", *map(str, (bag, *on, *flags))])
        return status, "".join(capsys.readouterr())

    return run


def storage_file(bag):
    return next(file for file in bag.iterdir() if file.suffix != ".yaml")


@pytest.mark.parametrize("storage", STORAGES)
def test_folder_file_and_folder_without_metadata_replay_alike(flight, record, replay, storage):
    bag = record(bags.records_of(flight), storage)
    status, text = replay(bag)
    assert status == 0
    assert f"{len(flight.route)} state updates. {SAME} /action." in text
    assert re.findall(r"ACT (\w+)", text) == [d.action for d in flight.decisions if d.action]
    assert replay(storage_file(bag)) == (0, text)
    (bag / "metadata.yaml").unlink()
    assert replay(bag) == (0, text)


def test_replay_needs_no_ros(flight, record):
    hidden = "import sys; sys.modules.update(rclpy=None, sensor_msgs=None, std_msgs=None); "
    program = hidden + "from cmdp_planner.cli.main import main; sys.exit(main())"
    flags = ["replay", record(bags.records_of(flight)), "--map", UNDERWATER]
    assert SAME in subprocess.check_output([sys.executable, "-c", program, *flags], text=True)


def test_changed_decision_is_shown_where_it_happened(record, replay):
    flight = fly()
    place = [place for place, event in enumerate(flight.events) if event[1] == "action"][3]
    now, topic, decision = flight.events[place]
    flight.events[place] = (now, topic, decision._replace(action="strong_west"))
    status, text = replay(record(bags.records_of(flight)))
    assert status == 1
    assert re.search(f"ACT {decision.action}\nrecorded .* ACT strong_west  <-- differs", text)
    assert f"differs at 1, the first at {now:.2f} s; only the level differs at 0" in text


def test_update_that_got_no_answer_is_a_difference(record, replay):
    flight = fly()
    flight.events.remove([event for event in flight.events if event[1] == "action"][3])
    status, text = replay(record(bags.records_of(flight)))
    assert (status, text.count("no decision  <-- differs")) == (1, 1)


def test_larger_reserve_shows_what_it_would_have_changed(flight, record, replay):
    status, text = replay(record(bags.records_of(flight)), "-p", "battery.reserve:=0.3")
    assert status == 1
    assert "<-- level differs" in text
    assert "<-- differs" in text


def test_takes_the_nodes_parameter_file_and_leaves_its_progress_alone(record, replay, tmp_path):
    flight = fly(PLANNER_FOR["turtlebot3"] | {"objective": "buchi"}, {"imitate": "turtlebot3"})
    names = {"state": "/tb/state", "action": "/tb/action", "battery_state": "/power/pack"}
    bag = record(bags.records_of(flight, names))
    file, progress = tmp_path / "planner.yaml", tmp_path / "progress.json"
    file.write_text(f"""
/**:
  ros__parameters: {{map: {UNDERWATER}, objective: safety}}
tb:
  cmdp_planner:
    ros__parameters:
      objective: buchi
      progress_file: {progress}
      targets: []
      battery: {{percentage_scale: 100}}
/other/cmdp_planner:
  ros__parameters: {{capacity: 1}}
""")
    status, text = replay(bag, "--params-file", file, on=())
    assert (status, SAME in text) == (0, True)
    assert not progress.exists()
    assert replay(bag)[0] == 1


def test_parameter_file_for_another_node_is_refused(flight, record, replay, tmp_path):
    bag, file = record(bags.records_of(flight)), tmp_path / "planner.yaml"
    file.write_text("pilot: {ros__parameters: {capacity: 0}}")
    status, text = replay(bag, "--params-file", file)
    assert (status, "for the node /cmdp_planner; it has them for /pilot" in text) == (2, True)
    assert replay(bag, "--params-file", file, "--node", "pilot")[0] == 0


def test_one_of_two_vehicles_must_be_chosen(flight, record, replay):
    def under(namespace, flight):
        return bags.records_of(flight, {topic: f"/{namespace}/{topic}" for topic in bags.TYPES})

    bag = record(sorted(under("a", flight) + under("b", fly({}, {"seed": 5})), key=lambda r: r[0]))
    assert "choose one with --namespace" in replay(bag)[1]
    assert f"{SAME} /b/action" in replay(bag, "--namespace", "b")[1]
    assert f"{SAME} /a/action" in replay(bag, "--state-topic", "/a/state")[1]
    assert replay(bag, "--namespace", "a", "--battery-topic", "/b/battery_state")[0] == 1


def test_stamps_of_zero_are_paired_in_order(flight, record, replay):
    assert SAME in replay(record(bags.records_of(flight, stamped=False)))[1]


def test_bag_may_begin_and_end_in_mid_mission(record, replay):
    flight = fly({"objective": "patrol", "targets": ["r4c4", "r9c18"]})
    start = next(now for now, topic, sent in flight.events if getattr(sent, "waypoint", 0) == 1)
    events = [event for event in flight.events if event[0] >= start + 4]
    flight.events = events[:-1]
    flags = ("-p", "objective:=patrol", "-p", "targets:=[r4c4, r9c18]")
    assert SAME in replay(record(bags.records_of(flight)), *flags)[1]


@pytest.mark.parametrize("late", ["action", "battery_state", "state"])
def test_topic_that_the_recorder_found_late_makes_no_difference(record, replay, late):
    flight = fly({"objective": "sequence", "targets": ["r4c4", "r9c18"]})
    start = next(now for now, topic, sent in flight.events if getattr(sent, "waypoint", 0) == 1)
    flight.events = [event for event in flight.events if event[1] != late or event[0] > start + 5]
    flags = ("-p", "objective:=sequence", "-p", "targets:=[r4c4, r9c18]")
    text = replay(record(bags.records_of(flight)), *flags)[1]
    assert SAME in text
    assert ("came before all topics were being recorded" in text) == (late != "state")


@pytest.mark.parametrize("clock", [True, False])
def test_simulated_time_decides_when_a_charge_has_stalled(record, replay, clock):
    flight = fly({}, {"fault.dead_docks": ["r9c7", "r3c14"]}, seconds=600)
    flight.events.append((600, "state", "r1c1"))
    bag = record(bags.records_of(flight, speed=100, clock=clock))
    assert SAME in replay(bag, "-p", "use_sim_time:=true")[1]
    assert replay(bag)[0] == 1


def test_bag_without_decisions_is_replayed_and_says_so(flight, record, replay):
    status, text = replay(record(bags.records_of(flight, {"action": None})))
    assert (status, "DONE" in text, "to compare with" in text) == (0, True, True)


@pytest.mark.parametrize(
    ("names", "flags", "message"),
    [
        ({"battery_state": None}, [], "no messages on /battery_state; no topic in it carries"),
        ({"state": None}, [], "no messages on /state"),
        ({}, ["--battery-topic", "/batery"], "try --battery-topic /battery_state"),
        ({}, ["--battery-topic", "/state"], "has the type cmdp_planner/msg/StateUpdate on /state"),
        ({}, ["--namespace", "auv"], "no messages on /auv/state"),
        ({}, ["-p", "battery.reserv:=0"], "did you mean 'battery.reserve'?"),
    ],
)
def test_missing_topic_or_parameter_gets_one_message(flight, record, replay, names, flags, message):
    status, text = replay(record(bags.records_of(flight, names)), *flags)
    assert (status, len(text.splitlines())) == (2, 1)
    assert message in text


@pytest.mark.parametrize("share", [0, 0.001, 0.5, 0.95])
@pytest.mark.parametrize("storage", STORAGES)
def test_truncated_bag_gets_one_message(flight, record, replay, storage, share):
    bag = record(bags.records_of(flight), storage)
    whole = storage_file(bag).read_bytes()
    storage_file(bag).write_bytes(whole[: int(len(whole) * share)])
    status, text = replay(bag)
    assert (status, len(text.splitlines())) == (2, 1)
    assert "is truncated" in text


def test_bag_that_holds_less_than_its_metadata_says_is_refused(flight, record, replay):
    bag = record(bags.records_of(flight), "sqlite3")
    with closing(sqlite3.connect(storage_file(bag))) as database, database:
        database.execute("DELETE FROM messages WHERE id > 100")
    status, text = replay(bag)
    assert (status, "that its metadata lists are not in it" in text) == (2, True)


def test_what_is_no_bag_is_named(replay, tmp_path):
    assert "there is no bag at" in replay(tmp_path / "nowhere")[1]
    assert "is not a ROS 2 bag" in replay(tmp_path)[1]
    assert "is not a ROS 2 bag" in replay(UNDERWATER)[1]


STATE_IDL = "".join(
    f"{'=' * 80}\nIDL: {package}/msg/{name}\n"
    f"module {package} {{ module msg {{ struct {name} {{ {fields} }}; }}; }};\n"
    for package, name, fields in [
        ("cmdp_planner", "StateUpdate", "std_msgs::msg::Header header; string state;"),
        ("std_msgs", "Header", "builtin_interfaces::msg::Time stamp; string frame_id;"),
        ("builtin_interfaces", "Time", "int32 sec; uint32 nanosec;"),
    ]
)


@pytest.mark.parametrize(
    ("kind", "encoding", "definition", "message"),
    [
        (bags.CLOCK, "ros2msg", "not a definition!", SAME),
        (bags.STATE, "ros2idl", STATE_IDL, SAME),
        (bags.STATE, "ros2msg", "", "does not define cmdp_planner/msg/StateUpdate"),
    ],
)
def test_only_the_definitions_in_use_count(
    flight, record, replay, kind, encoding, definition, message
):
    bag = record(bags.records_of(flight, clock=True), "sqlite3")
    change = "SET encoding = ?, encoded_message_definition = ? WHERE topic_type = ?"
    with closing(sqlite3.connect(storage_file(bag))) as database, database:
        done = database.execute(
            f"UPDATE message_definitions {change}", (encoding, definition, kind)
        )
        assert done.rowcount == 1
    assert message in replay(bag)[1]
