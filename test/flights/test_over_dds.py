"""A flight of each kind that goes wrong, with both nodes as processes."""

import signal

from cmdp_planner.cli.main import main
from cmdp_planner.msg import Decision, Status
from cmdp_planner.simulation.flight.judge import Judge
from test.flights.rig import Rig
from test.flights.scenes import HOME, TARGET, leg, leg_map, site, site_map
from test.nodes.planner.client import transition
from test.simulation import bags


def at_the_site(probe, folder, planner=(), **options):
    return Rig(probe, folder, site_map(**options), site(**options), planner)


def test_a_jump_visits_nothing_and_a_dead_last_dock_is_left_for_another(probe, tmp_path):
    rig = at_the_site(probe, tmp_path, docks=[(0, 0), (40, 0)])
    rig.run(60, until=lambda: rig.world.position[0] > 20)
    rig.world.pose_faults.append(lambda _: (155, 94, 10))
    rig.run(1).world.pose_faults.clear()
    rig.world.dead_docks.add(rig.world.scene.model.reloads[1])
    rig.run(200, until=lambda: rig.is_done)
    judge = Judge(rig.moments, arrival_radius=4.0)
    assert (judge.visits, judge.breaches) == (1, set())
    assert {s.guarantee for s in rig.statuses if s.reason == ""} == {Status.GUARANTEE_MISSION}

    rig.run(60, until=lambda: rig.status.guarantee != Status.GUARANTEE_MISSION)
    assert "fall" in rig.status.reason
    rig.run(200, until=lambda: rig.world.is_charging and rig.is_done)
    assert (rig.world.dock_here(), rig.is_done) == (rig.world.scene.model.reloads[0], True)
    assert "the charge is falling" in rig.planner.log
    seconds = {status.header.stamp.sec for status in rig.statuses}
    assert len(seconds) > rig.world.time / 2  # by the simulated clock; the planner may lag a step


def test_a_vehicle_that_is_held_on_a_leg_comes_back_and_its_bag_replays(probe, tmp_path, capsys):
    rig = Rig(probe, tmp_path, leg_map(200), leg(200))
    records = rig.record()
    rig.world.walls.append(((130, 0, 0), 10))
    rig.run(300, until=lambda: rig.world.has_hit_a_wall and rig.world.is_charging)
    assert rig.world.is_charging
    assert {decision.waypoint for decision in rig.decisions} == {0}
    assert "the way from 'dock' to 'far' is blocked" in rig.status.reason

    bag = bags.write(tmp_path / "bag", sorted(records, key=lambda record: record[0]))
    main(["replay", str(bag), "--map", str(tmp_path / "map.json"), "-p", "use_sim_time:=true"])
    replayed = [line for line in capsys.readouterr().out.splitlines() if "recorded" not in line]
    assert any("is blocked" in line and "steering for 'dock'" in line for line in replayed)


def test_with_no_pose_the_status_and_the_diagnostics_follow_the_battery(probe, tmp_path):
    rig = at_the_site(probe, tmp_path, patrol=True).run(70)
    before = rig.status
    rig.world.pose_faults.append(lambda _: None)
    rig.run(40)
    assert (before.guarantee, rig.status.guarantee) == (Status.GUARANTEE_MISSION, 0)
    assert (rig.status.margin < before.margin - 100, rig.status.level < before.level) == (
        True,
        True,
    )

    def diagnosed():
        last = [s for array in rig.diagnostics for s in array.status if s.name.endswith("mission")][
            -1
        ]
        values = {pair.key: pair.value for pair in last.values}
        return (values["guarantee"], values["margin"]) == ("NONE", str(rig.status.margin))

    probe.wait_until(diagnosed, "the diagnostics")


def test_the_adapter_comes_home_when_the_planner_is_deactivated_and_when_it_is_killed(
    probe, tmp_path
):
    rig = at_the_site(probe, tmp_path, patrol=True)
    for stop in (lambda: transition(probe, "deactivate"), lambda: rig.planner.stop(signal.SIGKILL)):
        rig.run(200, until=lambda: rig.world.position[0] > 50)
        assert rig.world.position[0] > 50
        stop()
        assert rig.run(600, until=lambda: rig.world.is_charging).run(2).world.position == HOME
        if rig.planner.status is None:
            assert (rig.status.guarantee, rig.status.reason) == (0, "inactive")
            assert transition(probe, "activate")


def test_the_operator_pauses_recalls_and_resumes_across_a_restart(probe, tmp_path):
    rig = at_the_site(probe, tmp_path)
    rig.run(60, until=lambda: rig.world.position[0] > 30)
    assert rig.call("pause").success
    here = rig.run(15).world.position
    assert (rig.run(10).world.position, rig.status.reason) == (here, "paused")
    assert rig.call("return_home").success
    rig.planner.stop(signal.SIGKILL)
    rig.restart_planner()
    rig.run(200, until=lambda: rig.world.is_charging and rig.decisions[-1].command == Decision.HOLD)
    assert (rig.run(10).world.position, rig.status.reason) == (HOME, "told to return home")
    assert rig.call("resume").success
    assert rig.run(100, until=lambda: rig.nearest_to(TARGET) <= 4).nearest_to(TARGET) <= 4


def test_a_charger_that_pauses_costs_one_departure_and_a_wild_reading_nothing(probe, tmp_path):
    rig = Rig(
        probe, tmp_path, leg_map(40), leg(40), {"objective": "buchi", "battery.stall_timeout": 10.0}
    )
    world = rig.world
    world.charge, world.charge_factor = 0.6, 1.0
    rig.run(60, until=lambda: world.charge > 0.65)
    world.charge_factor = 0.0
    rig.run(60, until=lambda: world.position[0] > 5)
    assert "replanned for capacity" in rig.planner.log
    world.charge_factor = 1.0
    world.gauge_faults.append(lambda _: 0.03)
    rig.run(1).world.gauge_faults.clear()
    rig.run(200, until=lambda: world.is_charging).run(200, until=lambda: not world.is_charging)
    assert world.charge > 0.94
