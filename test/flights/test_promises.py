"""A promise ends when it stops being true."""

import pytest

from cmdp_planner.decision import Command
from test.execution.bench import Bench, explicit
from test.flights.scenes import HOME, MISSION, NONE, OTHER_DOCK, fly, is_home, leg, said, site

TWO_DOCKS = [(0, 0), (40, 0)]


@pytest.mark.parametrize("scene", [site, lambda: site(patrol=True), lambda: leg(400)])
def test_a_healthy_flight_is_promised_throughout_and_nothing_is_said(scene):
    flight = fly(scene()).run(2500)
    assert (set(flight.promises[1:]), flight.said, flight.judge.breaches) == ({MISSION}, [], set())
    assert flight.judge.visits


def test_with_no_pose_the_margin_follows_the_battery_and_the_vehicle_comes_home_by_the_clock():
    flight = fly(site(patrol=True)).run(100)
    before = flight.board.status()
    flight.world.pose_faults.append(lambda _: None)
    during = flight.run(50).board.status()
    assert (before.guarantee, during.guarantee) == (MISSION, NONE)
    assert "the pose is lost" in during.reason
    assert during.margin < before.margin - 200
    flight.run(200)
    assert (flight.world.position, flight.board.tracker.goal) == (HOME, None)
    assert not flight.board.tracker.charging


def test_a_client_that_stops_reporting_loses_its_margin_and_then_its_promise():
    bench = Bench()
    bench.at("p1", 0.9)
    statuses = [
        bench.read(percent / 100) or bench.executive.status() for percent in range(89, 2, -1)
    ]
    margins = [status.margin for status in statuses]
    assert margins == sorted(margins, reverse=True)
    assert (margins[0], statuses[0].guarantee) == (80, MISSION)
    assert (margins[-1] < 0, statuses[-1].guarantee, statuses[-1].level) == (True, NONE, 3)


def at_the_last_dock(**options):
    flight = fly(site(**options))
    flight.run(10).run(300, until=lambda: flight.is_done)
    flight.world.dead_docks.add(flight.run(1).world.dock)
    return flight


def test_a_last_dock_that_gives_nothing_is_reported_and_promises_nothing():
    flight = at_the_last_dock().run(60)
    assert (flight.is_done, flight.board.status().guarantee) == (True, NONE)
    assert "the charge is falling at 'r1c1'" in said(flight)


def test_a_last_dock_that_gives_nothing_is_left_for_another():
    flight = at_the_last_dock(docks=TWO_DOCKS).run(200)
    assert (flight.is_done, flight.world.position, is_home(flight)) == (True, HOME, True)
    assert flight.board.status().guarantee == MISSION


def test_a_dock_that_charges_again_is_trusted_again():
    flight = at_the_last_dock().run(60)
    flight.world.dead_docks.clear()
    assert flight.run(30).board.status()[::3] == (MISSION, "the mission is accomplished")


@pytest.mark.parametrize("dock_radius", [1.0, 5.0], ids=["held off", "thinks it has docked"])
def test_a_vehicle_with_nothing_to_spare_diverts_from_a_taken_pad(dock_radius):
    flight = fly(site(docks=TWO_DOCKS), adapter={"dock_radius": dock_radius})
    flight.world.walls.append((HOME, 4.0))
    flight.world.position, flight.world.charge = (4.0, 0, 10), 0.255
    assert NONE in flight.run(15).promises[2:]
    flight.run(100, until=lambda: flight.world.is_charging)
    assert (flight.world.is_charging, flight.world.dock_here()) == (
        True,
        flight.scene.model.reloads[1],
    )
    assert flight.judge.lowest > 0.17
    assert flight.run(5).world.position == OTHER_DOCK


@pytest.mark.parametrize("stuck", [0.91, 1.0])
def test_a_gauge_that_sticks_is_noticed_and_the_level_is_counted(stuck):
    flight = fly(site(patrol=True))
    flight.run(500, until=lambda: flight.world.charge <= stuck)
    flight.world.gauge_faults.append(lambda _: stuck)
    flight.run(5000)
    assert f"the battery has read {stuck:.0%} through moves" in said(flight)
    assert flight.judge.lowest > 0.2


def test_a_gauge_that_comes_unstuck_is_believed():
    flight = fly(site(patrol=True)).run(100)
    stuck = flight.world.charge
    flight.world.gauge_faults.append(lambda _: stuck)
    assert "counted" in flight.run(200).board.status().reason
    flight.world.gauge_faults.clear()
    assert flight.run(10).board.status()[::3] == (MISSION, "")


def restart_the_gauge(world):
    excess = 1 - world.charge
    world.gauge_faults.append(lambda charge: charge + min(excess, 1 - world.charge))


@pytest.mark.parametrize("charged_for", [0, 15, 100])
def test_a_gauge_that_restarts_at_full_on_the_charger_does_not_end_the_charge(charged_for):
    flight = fly(site(patrol=True))
    flight.run(10).run(2000, until=lambda: flight.world.is_charging).run(charged_for)
    restart_the_gauge(flight.world)
    flight.run(3000, until=lambda: not flight.world.is_charging)
    assert flight.world.charge >= 0.95
    assert "more than the charger can have given" in said(flight)
    assert flight.board.status().guarantee == NONE


def test_a_gauge_that_restarts_in_flight_is_not_believed_at_the_dock_either():
    flight = fly(site(patrol=True))
    flight.run(2000, until=lambda: flight.world.charge < 0.5)
    restart_the_gauge(flight.world)
    flight.run(2000, until=lambda: flight.world.is_charging)
    assert flight.run(3000, until=lambda: not flight.world.is_charging).world.charge >= 0.95


@pytest.mark.parametrize("vouched", ["by reset_gauge", "by charge_time"])
def test_a_swapped_pack_is_believed_when_that_is_vouched_for(vouched):
    flight = fly(site(patrol=True), battery={"charge_time": 0.0} if "time" in vouched else {})
    flight.run(10).run(2000, until=lambda: flight.world.is_charging).run(15)
    flight.world.charge = 1.0
    if "reset" in vouched:
        flight.run(3).tell(lambda executive, now: executive.reset_gauge(now))
    flight.run(3)
    assert (flight.executive.decision.command, flight.promises[-1]) == (Command.ACT, MISSION)


@pytest.mark.parametrize("lift", [0.08, 0.25])
def test_a_gauge_that_reads_high_only_on_the_charger_is_allowed_for(lift):
    flight = fly(site(patrol=True))
    world, departures = flight.world, []
    world.gauge_faults.append(lambda charge: charge + lift * world.is_charging)
    flight.run(10)
    for _ in range(4):
        flight.run(2000, until=lambda: world.is_charging).run(
            3000, until=lambda: not world.is_charging
        )
        departures.append(world.charge)
    assert min(departures[1:]) > 0.92
    assert flight.judge.lowest > 0.24


def one_way_loop():
    """A way to the dock, and from there a loop that needs 100 of the 101 that the pack holds."""
    way = {f"w{at}": {"on": (10, f"w{at + 1}" if at < 4 else "dock")} for at in range(5)}
    loop = {f"l{at}": {"on": (10, f"l{at + 1}" if at < 9 else "dock")} for at in range(1, 10)}
    states = way | loop | {"dock": {"on": (10, "l1")}}
    return explicit(states, reloads=["dock"], targets=["l5"], capacity=101)


@pytest.mark.parametrize(("extra", "command"), [(0.0, Command.ACT), (0.15, Command.HOLD)])
def test_a_launch_is_planned_with_the_drain_that_was_measured(extra, command):
    bench = Bench(one_way_loop())
    for step, state in enumerate(["w0", "w1", "w2", "w3", "w4", "dock"]):
        bench.at(state, 1 - step * 10 / 101 * (1 + extra))
    bench.read(1.0)
    decision = bench.executive.decision
    assert (decision.command, decision.guarantee == MISSION) == (command, not extra)
    assert ("more than the map says" in decision.reason) == bool(extra)


@pytest.mark.parametrize("percents", [False, True], ids=["a fine gauge", "whole percents"])
def test_a_higher_drain_is_learnt_kept_through_a_restart_and_unlearnt(percents):
    flight = fly(site(patrol=True))
    flight.world.drain_factor = 1.4
    flight.world.gauge_faults += [lambda charge: int(100 * charge) / 100] * percents
    learnt = flight.run(1500).executive.situation.verdicts.drain_factor
    assert 1.2 < learnt < 1.35  # the map has a tenth to spare
    assert flight.judge.lowest > 0.24
    flight.kill_planner()
    flight.restart_planner()
    assert flight.executive.situation.verdicts.drain_factor == learnt
    flight.world.drain_factor = 0.7
    assert flight.run(2000).executive.situation.verdicts.drain_factor == 1


def test_a_slow_vehicle_turns_back_on_a_long_leg_while_it_still_can():
    flight = fly(leg(1000, capacity=2300)).run(3)
    flight.world.drain_factor = 1.4
    flight.run(3000, until=lambda: flight.world.is_charging)
    assert (is_home(flight), flight.judge.visits) == (True, 0)
    assert "the move to 'far' was about to spend the way home" in said(flight)
    assert flight.judge.lowest > 0.08


def test_a_way_out_that_overdraws_does_not_send_the_vehicle_round_for_ever_under_a_promise():
    states = {
        "dock": {"out": (20, "corner")},
        "corner": {"on": (30, "goal"), "back": (20, "dock")},
        "goal": {"home": (50, "dock")},
    }
    bench = Bench(explicit(states, reloads=["dock"], targets=["goal"]))
    sorties = 0
    while bench.at("dock", 1.0).command == Command.ACT and sorties < 9:
        assert bench.at("corner", 0.785).action == "back"
        bench.at("dock", 0.63)
        sorties += 1
    assert (sorties, bench.executive.status().guarantee == MISSION) == (2, False)
