"""A flight of each kind that goes wrong, with both nodes as processes. The rig judges each."""

import math

from diagnostic_msgs.msg import DiagnosticArray

from cmdp_planner.cli.main import main
from cmdp_planner.msg import Decision, Status
from cmdp_planner.nodes.common import qos
from test.flights.over_dds import listen, log_of, record, world_of
from test.flights.scenes import HOME, OTHER_DOCK, TARGET, leg_map, site_map
from test.simulation import bags

ONCE = {"battery.reserve": 0.25}
PATROL = ONCE | {"objective": "patrol"}


def test_a_jump_visits_nothing_and_a_dead_last_dock_is_left_for_another(rig_on):
    rig = rig_on(site_map(docks=[(0, 0), (40, 0)]), ONCE)
    world, statuses = world_of(rig), listen(rig, Status, "status")
    rig.run_until(lambda: rig.position[0] > 20, within=60)
    world.pose_faults.append(lambda _: (155, 94, 10))
    rig.run(1)
    world.pose_faults.clear()
    world.dead_docks.add(world.scene.model.reloads[1])
    rig.run_until(lambda: rig.is_done, within=200)
    assert (rig._judge.visits, math.dist(rig.position, OTHER_DOCK) < 2) == (1, True)
    assert {s.guarantee for s in statuses if s.reason == ""} == {Status.GUARANTEE_MISSION}

    rig.run_until(lambda: rig.status.guarantee != Status.GUARANTEE_MISSION, within=60)
    assert "fall" in rig.status.reason
    rig.run_until(lambda: rig.is_charging and rig.is_done, within=200)
    assert world.dock_here() == world.scene.model.reloads[0]
    assert "the charge is falling" in log_of(rig, "planner")
    seconds = {status.header.stamp.sec for status in statuses}
    assert len(seconds) > rig.time / 2  # by the simulated clock; the planner may lag a step


def test_a_vehicle_that_is_held_on_a_leg_comes_back_and_its_bag_replays(rig_on, tmp_path, capsys):
    rig = rig_on(leg_map(200))
    world, records, decisions = world_of(rig), record(rig), listen(rig, Decision, "action")
    world.walls.append(((130, 0, 0), 10))
    rig.run_until(lambda: world.has_hit_a_wall and rig.is_charging, within=300)
    assert {decision.waypoint for decision in decisions} == {0}
    assert "the way from 'dock' to 'far' is blocked" in rig.status.reason

    bag = bags.write(tmp_path / "bag", sorted(records, key=lambda record: record[0]))
    main(["replay", str(bag), "--map", str(tmp_path / "map.json"), "-p", "use_sim_time:=true"])
    replayed = [line for line in capsys.readouterr().out.splitlines() if "recorded" not in line]
    assert any("is blocked" in line and "steering for 'dock'" in line for line in replayed)


def test_with_no_pose_the_status_and_the_diagnostics_follow_the_battery(rig_on):
    rig = rig_on(site_map(patrol=True), PATROL)
    diagnostics = listen(rig, DiagnosticArray, "/diagnostics", qos.EVENTS)
    rig.run(70)
    before = rig.status
    world_of(rig).pose_faults.append(lambda _: None)
    rig.run(40)
    assert (before.guarantee, rig.status.guarantee) == (Status.GUARANTEE_MISSION, 0)
    assert rig.status.margin < before.margin - 100
    assert rig.status.level < before.level

    def diagnosed():
        last = [s for array in diagnostics for s in array.status if s.name.endswith("mission")][-1]
        values = {pair.key: pair.value for pair in last.values}
        return (values["guarantee"], values["margin"]) == ("NONE", str(rig.status.margin))

    rig._nodes.wait_for(diagnosed, "the diagnostics")


def test_the_adapter_comes_home_when_the_planner_is_deactivated_and_when_it_is_killed(rig_on):
    rig = rig_on(site_map(patrol=True), PATROL)
    world_of(rig)

    def comes_home_after(stop):
        rig.run_until(lambda: rig.position[0] > 50, within=200)
        stop()
        rig.run_until(lambda: rig.is_charging, within=600)
        rig.run(2)
        return rig.position == HOME

    assert comes_home_after(lambda: rig._nodes.set_active(active=False))
    assert (rig.status.guarantee, rig.status.reason) == (0, "inactive")
    rig._nodes.set_active(active=True)
    assert comes_home_after(lambda: rig.kill("planner"))
    assert (rig.status, rig.decision) == (None, None)


def test_the_operator_pauses_recalls_and_resumes_across_a_restart(rig_on):
    rig = rig_on(site_map(), ONCE)
    rig.run_until(lambda: rig.position[0] > 30, within=60)
    rig.call("pause")
    rig.run(15)
    here = rig.position
    rig.run(10)
    assert (rig.position, rig.status.reason) == (here, "paused")
    rig.call("return_home")
    rig.restart("planner")
    rig.run_until(lambda: rig.is_charging and rig.decision.command == Decision.HOLD, within=200)
    rig.run(10)
    assert (rig.position, rig.status.reason) == (HOME, "told to return home")
    rig.call("resume")
    rig.run_until(lambda: math.dist(rig.position, TARGET) <= 4, within=100)


def test_a_charger_that_pauses_costs_one_departure_and_a_wild_reading_nothing(rig_on):
    rig = rig_on(leg_map(40), {"objective": "buchi", "battery.stall_timeout": 10.0})
    world = world_of(rig)
    world.charge = 0.6
    rig.run_until(lambda: rig.charge > 0.65, within=60)
    world.charge_factor = 0.0
    rig.run_until(lambda: rig.position[0] > 5, within=60)
    assert "replanned for capacity" in log_of(rig, "planner")
    world.charge_factor = 1.0
    world.gauge_faults.append(lambda _: 0.03)
    rig.run(1)
    world.gauge_faults.clear()
    rig.run_until(lambda: rig.is_charging, within=200)
    rig.run_until(lambda: not rig.is_charging, within=400)
    assert rig.charge > 0.94
