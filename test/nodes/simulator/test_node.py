"""The simulator as a process over DDS, alone and with the planner."""

from itertools import pairwise

import pytest
from rclpy.qos import ReliabilityPolicy
from sensor_msgs.msg import BatteryState

from cmdp_planner import load_map
from cmdp_planner.msg import Decision, StateUpdate
from cmdp_planner.nodes.common import qos
from test.paths import PAPER
from test.simulation.flying import PLANNER_FOR, UNDERWATER

QUICK = {"map": UNDERWATER, "move_time": 0.02, "charge_time": 0.1}
WRECK, ROCK = "r9c18", "r4c4"


def take_off(domain, probe, planner, simulator):
    """The decisions of a flight, with both nodes in a namespace."""
    domain.start("planner", {"map": UNDERWATER} | planner, namespace="auv")
    decisions = probe.listen(Decision, "auv/action", qos.DECISIONS)
    domain.start("simulator", QUICK | simulator, namespace="auv")
    return decisions


def route(decisions):
    return list({(d.header.stamp.sec, d.header.stamp.nanosec): d.state for d in decisions}.values())


def visits_in_order(decisions, waypoints):
    states = iter(route(decisions))
    return all(waypoint in states for waypoint in waypoints)


def done(decisions):
    return decisions and decisions[-1].command == Decision.DONE


@pytest.mark.parametrize(
    ("objective", "targets", "waypoints"),
    [
        ("reach", [], [WRECK]),
        ("buchi", [], [WRECK] * 3),
        ("sequence", [WRECK, ROCK], [WRECK, ROCK]),
        ("patrol", [WRECK, ROCK], [WRECK, ROCK] * 2),
    ],
)
def test_mission_is_flown_with_no_reserve(domain, probe, objective, targets, waypoints):
    planner = {"objective": objective, "targets": targets, "battery.full": 1, "battery.reserve": 0}
    decisions = take_off(domain, probe, planner, {"pack.full": 1, "pack.reserve": 0})
    probe.wait_until(lambda: visits_in_order(decisions, waypoints), "every waypoint")
    model = load_map(UNDERWATER)
    if objective in ("reach", "sequence"):
        probe.wait_until(lambda: done(decisions), "DONE")
        assert model.state_index(decisions[-1].state) in model.reloads
    moves = {d.header.stamp.nanosec: d for d in reversed(decisions) if d.command == Decision.ACT}
    for move, following in pairwise(reversed(moves.values())):
        action = model.find_action(model.state_index(move.state), move.action)
        assert model.state_index(following.state) in model.outcomes(action)[0]
        assert move.guarantee == Decision.GUARANTEE_MISSION
        assert move.level >= model.consumption[action]
    assert any(decision.command == Decision.RECHARGE for decision in decisions)
    assert [process.stop() for process in domain.processes] == [0, 0]


def test_planner_flies_on_a_noisy_lossy_best_effort_autopilot(domain, probe):
    faults = {"fault.noise": 0.005, "fault.dropout": 0.3, "fault.extra_drain": 0.05}
    simulator = {"imitate": "mavros", "battery_period": 0.01, "move_time": 0.05} | faults
    decisions = take_off(domain, probe, PLANNER_FOR["mavros"], simulator)
    battery = probe.listen(BatteryState, "auv/battery_state", qos.SENSOR)
    probe.wait_until(lambda: done(decisions), "DONE")
    assert WRECK in route(decisions)
    probe.wait_until(lambda: {each.location for each in battery} == {"id0", "id1"}, "both packs")
    (driver,) = probe.node.get_publishers_info_by_topic("/auv/battery_state")
    assert driver.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT


def test_dock_that_is_mended_while_the_node_runs_lets_the_mission_go_on(domain, probe):
    docks = ["r1c1", "r9c7", "r3c14"]
    decisions = take_off(domain, probe, {"battery.stall_timeout": 0.5}, {"fault.dead_docks": docks})
    probe.wait_until(lambda: any("stalled" in d.reason for d in decisions), "the stall")
    refused = probe.set_parameter("auv/cmdp_simulator", "fault.dead_docks", [WRECK])
    assert "not a reload state" in refused.reason
    assert probe.set_parameter("auv/cmdp_simulator", "fault.dead_docks", []).successful
    probe.wait_until(lambda: done(decisions), "DONE")


def test_unanswered_update_is_repeated_and_an_empty_battery_ends_the_node(domain, probe):
    parameters = {"map": PAPER / "running_example.yaml", "start": "s", "start_level": 3}
    simulator = domain.start("simulator", parameters | {"pack.reserve": 0, "move_time": 0.01})
    updates = probe.listen(StateUpdate, "state")
    actions = probe.publisher(Decision, "action", qos.LATCHED)
    actions.publish(Decision(command=Decision.ACT, action="a"))  # answers no update
    probe.wait_until(lambda: len(updates) >= 2, "a repeat")
    assert updates[0] == updates[1]
    actions.publish(Decision(header=updates[0].header, command=Decision.ACT, action="b"))
    assert simulator.wait() == 1
    assert "the battery ran out" in simulator.log
