"""The planner node as a process, over DDS."""

import re
import signal

import yaml
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticStatus
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_srvs.srv import Trigger

from cmdp_planner import msg
from cmdp_planner.decision import Command, Guarantee
from cmdp_planner.decision import Decision as PlainDecision
from cmdp_planner.installation import config_path
from cmdp_planner.link import Cause, Instruction
from cmdp_planner.msg import Decision, StateUpdate
from cmdp_planner.nodes.common import qos
from cmdp_planner.srv import SetMission
from test.nodes.planner.client import EXACT, Client, lifecycle_state, transition, write_line
from test.paths import ROOT


def test_the_message_and_the_executive_agree_on_fields_and_numbers():
    assert set(Decision.get_fields_and_field_types()) == {"header", *PlainDecision._fields[1:]}
    assert all(getattr(Decision, command.name) == command for command in Command)
    assert all(getattr(Decision, f"GUARANTEE_{kind.name}") == kind for kind in Guarantee)
    assert all(getattr(msg.Status, f"GUARANTEE_{kind.name}") == kind for kind in Guarantee)
    assert all(getattr(msg.Interruption, cause.name) == cause for cause in Cause)
    assert all(getattr(msg.Route, each.name) == each for each in Instruction)


def test_flies_a_mission_in_a_namespace_and_then_another(domain, probe, tmp_path):
    parameters = {"map": write_line(tmp_path), **EXACT}
    shipped = config_path("planner.yaml")
    planner = domain.start("planner", parameters, params_file=shipped, namespace="auv")
    client = Client(probe, "/auv")
    held = client.at("p0")
    assert (held.command, held.level) == (Decision.HOLD, -1)
    client.decision(lambda d: d.command == Decision.RECHARGE, each=lambda: client.read(0.5))
    client.read(1.0)
    leaving = client.decision(lambda decision: decision.command == Decision.ACT)
    assert (leaving.header, leaving.action, leaving.expected_time) == (held.header, "right", 4)

    flown = [client.at(f"p{at}", (99 - 9 * step) / 100) for step, at in enumerate("12343210")]
    assert [decision.level for decision in flown] == list(range(99, 35, -9))
    assert [decision.action for decision in flown] == ["right"] * 3 + ["left"] * 4 + [""]
    assert (flown[-1].command, flown[-1].guarantee) == (Decision.DONE, Decision.GUARANTEE_MISSION)
    assert len(client.decisions) == 11

    refused = client.set_mission(targets=["p6"])
    assert not refused.accepted
    assert "A capacity of 120 would do" in refused.reason
    assert "did you mean" in client.set_mission(targets=["p66"]).reason
    assert client.set_mission(objective="patrol", targets=["p2", "p1"], avoid=["p3"]).accepted
    waking = client.decision(lambda decision: decision.waypoint_name == "p2")
    assert (waking.command, waking.header) == (Decision.RECHARGE, flown[-1].header)

    assert client.at("p3", 0.3).guarantee == Decision.GUARANTEE_NONE
    assert client.at("p2", 0.9).level == 20
    reset = probe.call(Trigger, "/auv/cmdp_planner/reset_gauge", Trigger.Request())
    assert (reset.success, reset.message) == (True, "the pack is at level 90")
    assert client.at("p1", 0.85).level == 85
    status, values = client.status("mission", lambda _, values: values["margin"] == "75")
    assert (status.level, values["guarantee"]) == (DiagnosticStatus.OK, "MISSION")

    late = probe.listen(Decision, "/auv/action", qos.LATCHED)
    assert probe.wait_until(lambda: late)[0].header == client.decisions[-1].header
    assert planner.stop() == 0
    assert "Traceback" not in planner.log


def test_readings_sent_just_before_an_update_count_and_a_burst_loses_none(domain, probe, tmp_path):
    domain.start("planner", {"map": write_line(tmp_path, cost=1, capacity=1000), **EXACT})
    client = Client(probe)
    client.first_reading(1.0)
    for level in range(990, 700, -10):
        for earlier in (9, 6, 3):
            client.read((level + earlier) / 1000)
        assert client.at(f"p{1 + level // 10 % 2}", level / 1000).level == level
    client.decisions.clear()
    stamps = [client.send("p1") for _ in range(50)]
    probe.wait_until(lambda: len(client.decisions) == 50, "an answer to each")
    assert [decision.header.stamp for decision in client.decisions] == stamps


def test_a_backlog_pairs_each_update_with_the_reading_before_it(domain, probe, tmp_path):
    planner = domain.start("planner", {"map": write_line(tmp_path, cost=1, capacity=1000), **EXACT})
    client = Client(probe)
    client.first_reading(1.0)
    client.at("p2")
    client.decisions.clear()
    levels = list(range(990, 790, -10))
    planner.process.send_signal(signal.SIGSTOP)
    for step, level in enumerate(levels):
        client.read(level / 1000)
        client.send(f"p{1 + step % 2}")
    client.read(0.7)  # it belongs to the next move
    planner.process.send_signal(signal.SIGCONT)
    probe.wait_until(lambda: len(client.decisions) == len(levels), "an answer to each")
    assert [decision.level for decision in client.decisions] == levels


def test_names_silent_topics_and_why(domain, probe, tmp_path):
    planner = domain.start("planner", {"map": write_line(tmp_path), "use_sim_time": True})
    probe.publisher(StateUpdate, "state", qos.SENSOR, wait=False)
    probe.wait_for_log(planner, "/battery_state is silent: it has no publisher")
    probe.wait_for_log(planner, "/state is silent: its publisher has another type or an incompat")
    probe.wait_for_log(planner, "/clock is silent")
    client = Client(probe)
    status, _ = client.status("battery")
    assert status.level == DiagnosticStatus.ERROR
    assert status.message.startswith("/battery_state is silent")

    reliable = probe.publisher(BatteryState, "battery_state")
    turtlebot = BatteryState(percentage=87.0, voltage=12.0, present=True)
    probe.wait_for_log(
        planner, "battery.percentage_scale", each=lambda: reliable.publish(turtlebot)
    )


def test_follows_a_simulated_clock_that_pauses_jumps_and_rewinds(domain, probe, tmp_path):
    parameters = {"map": write_line(tmp_path), **EXACT, "battery.timeout": 0.2}
    planner = domain.start("planner", parameters | {"use_sim_time": True})
    client, clock = Client(probe), probe.publisher(Clock, "/clock")

    def set_clock(seconds):
        client._diagnostics.clear()
        probe.wait_until(
            lambda: any(array.header.stamp.sec == seconds for array in client._diagnostics),
            each=lambda: clock.publish(Clock(clock=Time(sec=seconds))),
        )

    set_clock(500)
    client.first_reading(0.9)
    client.at("p1")
    client.first_reading(0.88)
    assert client.status("battery")[1]["age"] == "0.0"  # a second later, on the wall
    assert client.at("p2").level == 88

    client.first_reading(0.86)
    set_clock(600)
    assert "silent for 100 s" in client.status("battery")[0].message
    assert client.at("p3").level == 78

    set_clock(3)
    assert client.at("p1", 0.99).level == 99
    probe.wait_for_log(planner, "the clock went back")

    set_clock(0)  # as after a reset of the world
    client.status("battery")
    assert not any(s.name.endswith("clock") for a in client._diagnostics for s in a.status)


def test_replans_in_the_background_for_a_pack_that_no_longer_fills(domain, probe, tmp_path):
    parameters = {"map": write_line(tmp_path), **EXACT, "battery.stall_timeout": 0.3}
    planner = domain.start("planner", parameters)
    client = Client(probe)
    client.send("p0")
    leaving = client.decision(lambda d: d.command == Decision.ACT, each=lambda: client.read(0.85))
    assert (leaving.level, leaving.guarantee) == (85, Decision.GUARANTEE_MISSION)
    probe.wait_for_log(
        planner, "the charge at 'p0' has stalled at level 85; replanned for capacity 85"
    )


def test_a_lifecycle_manager_is_obeyed(domain, probe, tmp_path):
    planner = domain.start("planner", {"map": tmp_path / "line.json", "autostart": False, **EXACT})
    assert lifecycle_state(probe) == "unconfigured"
    early = probe.call(SetMission, "cmdp_planner/set_mission", SetMission.Request())
    assert (early.accepted, early.reason) == (False, "the planner is not configured")
    assert not transition(probe, "configure")
    assert "line.json" in planner.log
    write_line(tmp_path)
    assert transition(probe, "configure")

    client = Client(probe)
    client.first_reading(0.9)
    stamp = client.send("p1")
    client.status("state", lambda _, values: values["state"] == "p1")
    assert client.decisions == []
    assert transition(probe, "activate")
    assert client.decision(lambda decision: decision.header.stamp == stamp).action == "right"

    again = ChangeState.Request(transition=Transition(id=Transition.TRANSITION_CONFIGURE))
    assert not probe.call(ChangeState, "cmdp_planner/change_state", again).success

    assert transition(probe, "deactivate")
    late = probe.listen(Decision, "action", qos.LATCHED)
    client.send("p2")
    client.status("state", lambda _, values: values["state"] == "p2")
    assert late == []
    assert transition(probe, "activate")
    assert probe.wait_until(lambda: late)[0].level == 80

    for label in ("deactivate", "cleanup", "configure", "activate"):
        assert transition(probe, label)
    assert client.set_mission(targets=["p1"]).accepted
    assert transition(probe, "shutdown")
    assert lifecycle_state(probe) == "finalized"
    assert planner.stop() == 0


def test_a_killed_node_resumes_the_mission_and_doubts_a_full_pack(domain, probe, tmp_path):
    progress = tmp_path / "progress.json"
    parameters = {"map": write_line(tmp_path), "progress_file": progress, **EXACT}
    planner = domain.start("planner", parameters)
    client = Client(probe)
    assert lifecycle_state(probe) == "active"
    assert client.set_mission(objective="sequence", targets=["p2", "p1", "p3"]).accepted
    client.first_reading(0.8)
    client.at("p1")
    assert client.at("p2", 0.7).waypoint == 1
    planner.stop(signal.SIGKILL)

    planner = domain.start("planner", parameters)
    probe.wait_for_log(planner, "resumed from")
    client.status("battery", lambda s, _: "too high" in s.message, each=lambda: client.read(1.0))
    client.decisions.clear()
    resumed = client.decision(lambda d: d.state == "p1", each=lambda: client.send("p1"))
    assert (resumed.action, resumed.level, resumed.waypoint_name) == ("right", 60, "p3")


def test_bad_input_ends_it_with_one_message(domain, tmp_path):
    good, notes = write_line(tmp_path), tmp_path / "notes.txt"
    notes.write_text("not a progress file")
    cases = {
        "missing.yaml": {"map": tmp_path / "missing.yaml"},
        "must be below battery.full": {"map": good, "battery.reserve": 0.96},
        "use_sim_time": {"map": good, "use_sim_time": 1},
        "The file is untouched": {"map": good, "progress_file": notes},
    }
    for said, parameters in cases.items():
        planner = domain.start("planner", parameters)
        assert planner.wait() == 2
        assert said in planner.log
        assert "Traceback" not in planner.log
    assert notes.read_text() == "not a progress file"


def test_the_examples_in_the_manual_work(domain, probe):
    manual = (ROOT / "docs" / "node.md").read_text()
    (map_name,) = re.findall(r"map:=config/(\S+)", manual)
    (request,) = re.findall(r'"(\{objective.*\})"', manual)
    domain.start("planner", {"map": config_path(map_name)}, params_file=config_path("planner.yaml"))
    response = Client(probe).set_mission(**yaml.safe_load(request))
    assert response.accepted, response.reason
