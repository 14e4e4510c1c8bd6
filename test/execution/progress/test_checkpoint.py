"""Resuming from the text of a progress file."""

import json

import pytest

from cmdp_planner.decision import Command
from cmdp_planner.execution.progress.checkpoint import CheckpointError, Memory
from cmdp_planner.execution.progress.codec import CheckpointCodec
from cmdp_planner.execution.situation import Order
from cmdp_planner.execution.verdicts import Ban, Fault
from cmdp_planner.mission import Mission
from test import paths
from test.execution.bench import Bench, line, running_example

RELEASED = paths.RELEASED / "progress-1.json"


def codec_of(bench):
    strategy = bench.executive.plan.strategy
    return CheckpointCodec(strategy.model, strategy.mission)


def sequence():
    return Bench(line(targets=(2, 1, 3)), "sequence")


def restarted(bench, make=sequence):
    data, new = codec_of(bench).encode(bench.executive.checkpoint()), make()
    new.executive.restore(codec_of(new).decode(data))
    return new


def under_way():
    bench = sequence()
    bench.at("p1", 0.8)
    assert bench.at("p2", 0.7).action == "left"
    return bench


def test_resumes_at_the_awaited_waypoint_once_the_battery_is_heard():
    bench = restarted(under_way())
    assert bench.at("p1").command == Command.HOLD
    decision = bench.read(0.65)
    assert (decision.action, decision.level, decision.waypoint_name) == ("right", 65, "p3")


@pytest.mark.parametrize(("state", "level"), [("p2", 70), ("p1", 60)])
def test_a_pack_that_reads_full_after_a_restart_is_not_believed(state, level):
    decision = restarted(under_way()).at(state, 1.0)
    assert (decision.command, decision.level) == (Command.ACT, level)
    assert "too high to believe" in decision.reason


def test_the_doubt_outlasts_a_second_restart():
    bench = restarted(under_way())
    bench.at("p1", 1.0)
    assert restarted(bench).at("p2", 0.78).level == 50


def test_a_pack_that_reads_full_at_a_dock_after_a_restart_is_believed():
    assert restarted(under_way()).at("p0", 1.0).level == 100


def test_a_true_reading_above_the_counter_is_believed_after_a_restart():
    bench = sequence()
    bench.at("p1", 0.9)
    bench.at("p2")
    bench.at("p1")
    assert restarted(bench).at("p2", 0.85).level == 85


def test_an_accomplished_mission_stays_accomplished():
    bench = Bench()
    bench.at("p4", 0.5)
    assert restarted(bench, Bench).at("p0", 0.1).command == Command.DONE


def test_the_released_format_still_opens():
    model = running_example()
    checkpoint = CheckpointCodec(model, Mission.of(model)).decode(RELEASED.read_bytes())
    assert checkpoint.mission.arguments(model)["targets"] == [["r"], ["t"]]
    assert (checkpoint.mission.objective, checkpoint.waypoint) == ("sequence", 1)
    assert (model.names[checkpoint.state], checkpoint.level, checkpoint.ceiling) == ("s", 19, 0.95)
    assert [model.action_name(action) for action in checkpoint.actions] == ["b"]


def test_the_released_format_still_opens_with_a_later_line():
    model, path = running_example(), RELEASED.with_stem("progress-1-changes")
    checkpoint = CheckpointCodec(model, Mission.of(model)).decode(path.read_bytes())
    assert checkpoint[1:7] == (2, model.state_index("t"), (), 14, 0.7, Memory())


def test_the_released_format_still_opens_with_an_order_and_verdicts():
    model, path = running_example(), RELEASED.with_stem("progress-1-memory")
    memory = CheckpointCodec(model, Mission.of(model)).decode(path.read_bytes()).memory
    r, s, u = map(model.state_index, "rsu")
    banned = {Ban(Fault.NO_CHARGE, r), Ban(Fault.NO_PASSAGE, u, s)}
    assert memory == Memory(Order.RETURN_HOME, 1.15, 18, banned, True, False)


def test_bans_come_back_from_the_text_as_they_were():
    model, path = running_example(), RELEASED.with_stem("progress-1-memory")
    codec = CheckpointCodec(model, Mission.of(model))
    checkpoint = codec.decode(path.read_bytes())
    assert len(checkpoint.memory.banned) == 2
    assert codec.decode(codec.encode(checkpoint)).memory == checkpoint.memory


def test_a_capacity_that_a_released_file_has_lowered_holds_until_the_next_charge():
    bench = Bench()
    bench.at("p1", 0.8)
    document = json.loads(codec_of(bench).encode(bench.executive.checkpoint()))
    del document["memory"]
    document["mission"]["capacity"] = 85
    resumed = Bench()
    resumed.executive.restore(codec_of(resumed).decode(json.dumps(document).encode()))
    assert resumed.executive.plan.mission.capacity == 85
    assert resumed.at("p0", 0.9).command == Command.RECHARGE


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"format": "cmdp-progress/3"}, "this version reads cmdp-progress/1"),
        ({"format": "cmdp-map/1"}, "no progress file"),
        ({"map": "0" * 64}, "another map"),
        ({"waypoint": 4}, "'waypoint' cannot be 4"),
        ({"waypoint": -1}, "'waypoint' cannot be -1"),
        ({"waypoint": True}, "'waypoint' cannot be True"),
        ({"state": "q"}, "no state 'q'"),
        ({"actions": ["up"]}, "no action 'up'"),
        ({"actions": 3}, "damaged"),
        ({"level": 101}, "'level' cannot be 101"),
        ({"ceiling": float("nan")}, "'ceiling'"),
        ({"memory": {"drain": 0.5}}, "'drain' cannot be 0.5"),
        ({"memory": {"work_drain": "much"}}, "'work_drain' cannot be 'much'"),
        ({"memory": {"order": "land"}}, "damaged"),
        ({"memory": {"usable": 101}}, "'usable' cannot be 101"),
        ({"memory": {"banned": [["no entry", "q"]]}}, "no state 'q'"),
        ({"memory": []}, "damaged"),
        ({"mission": {}}, "'objective' is missing"),
        ({"mission": None}, "damaged"),
    ],
)
def test_a_foreign_or_impossible_entry_is_refused(change, said):
    bench = under_way()
    document = json.loads(codec_of(bench).encode(bench.executive.checkpoint()))
    with pytest.raises(CheckpointError, match=said):
        codec_of(bench).decode(json.dumps(document | change).encode())


def test_a_file_from_other_parameters_is_refused_and_names_them():
    with pytest.raises(CheckpointError, match=r"other parameters \(objective, targets\)"):
        restarted(under_way(), lambda: Bench(line(targets=(2, 1, 3))))


def test_every_truncation_and_any_rubbish_is_refused():
    bench = under_way()
    data = codec_of(bench).encode(bench.executive.checkpoint()).rstrip()
    for bad in [*(data[:end] for end in range(len(data))), b"\xff\x00", b"[" * 10**5, b"7", b"{}"]:
        with pytest.raises(CheckpointError):
            codec_of(bench).decode(bad)


@pytest.mark.parametrize("torn", [b"", b"\0" * 99, b"\xff\n", b"[]\n", b'{"waypoint": 9}\n'])
def test_a_power_cut_in_the_later_lines_leaves_the_last_whole_one(torn):
    bench = under_way()
    codec, points = codec_of(bench), [bench.executive.checkpoint()]
    for state, percentage in [("p1", 0.6), ("p2", 0.5)]:
        bench.at(state, percentage)
        points.append(bench.executive.checkpoint())
    whole = codec.encode(points[0]) + codec.encode_change(*points[:2])
    last = codec.encode_change(*points[1:])
    assert codec.decode(whole + last + torn)[1:] == points[2][1:]
    for end in range(len(last) - 1):
        assert codec.decode(whole + last[:end] + torn)[1:] == points[1][1:]
