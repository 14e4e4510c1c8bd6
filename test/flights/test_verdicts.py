"""No verdict holds for ever."""

from cmdp_planner import from_dict
from cmdp_planner.execution.executive import Executive
from cmdp_planner.simulation.flight.scene import Scene
from test.execution.bench import Bench
from test.flights.scenes import MISSION, SAFETY, fly, said, site
from test.flights.test_attempt import corridor


def departure(flight):
    world = flight.world
    flight.run(3000, until=lambda: world.is_charging).run(3000, until=lambda: not world.is_charging)
    return world.charge


def test_one_wild_reading_after_a_gap_is_recovered_from():
    bench = Bench()
    bench.at("p1", 0.9)
    bench.wait(35)
    bench.read(0.03)
    decision = bench.at("p2", 0.9)
    assert (decision.level, decision.guarantee, decision.reason) == (90, MISSION, "")


def test_after_a_charger_has_paused_the_next_charge_tries_for_full():
    flight = fly(site(patrol=True)).run(10)
    flight.run(2000, until=lambda: flight.world.is_charging and flight.world.charge > 0.62)
    flight.world.charge_factor = 0
    assert departure(flight) < 0.63
    flight.world.charge_factor = 1
    assert [departure(flight) > 0.94 for _ in range(2)] == [True, True]


def test_a_worn_pack_goes_on_patrolling():
    flight = fly(site(patrol=True)).run(10)
    flight.world.charge_limit = 0.7
    assert [round(departure(flight), 2) for _ in range(3)] == [0.7] * 3
    assert flight.judge.lowest > 0.25


def chain(*distances):
    """Two docks and a target in a row. The target can be had only from the second dock."""
    names = ["first", "second", "far"]
    states = {
        name: {"position": [x, 0], "actions": {}} for name, x in zip(names, distances, strict=True)
    }
    for at in (0, 1):
        length = distances[at + 1] - distances[at]
        for here, there in ((at, at + 1), (at + 1, at)):
            action = {"consumption": round(1.1 * length), "duration": length / 4, "speed": 4}
            states[names[here]]["actions"][names[there]] = action | {"to": names[there]}
    top = {"capacity": 1000, "initial": "first", "reloads": names[:2], "targets": ["far"]}
    return Scene(from_dict(top | {"states": states}), "reach", 1000 / 4 * 220 / 3600 / 0.85, 0.1)


def turned_away(scene):
    flight = fly(scene)
    flight.world.dead_docks.add(1)
    flight.run(10).run(900, until=lambda: flight.world.is_charging).run(200)
    assert (flight.world.dock, flight.promises[-1]) == (0, SAFETY)
    assert "the reload state 'second' gives no charge" in flight.board.status().reason
    return flight


def test_a_dock_that_gave_nothing_is_tried_again_and_trusted_once_it_charges():
    flight = turned_away(chain(0, 300, 700))
    flight.world.dead_docks.clear()
    assert flight.run(3000, until=lambda: flight.is_done).is_done
    assert flight.board.status()[::3] == (MISSION, "the mission is accomplished")


def test_a_dock_that_stays_dead_is_tried_only_with_enough_to_come_back():
    flight = turned_away(chain(0, 300, 700)).run(7000)
    assert said(flight).count("replanned to try again the reload state 'second'") == 2
    assert flight.judge.lowest > 0.1


def test_the_operator_can_drop_every_verdict():
    flight = turned_away(chain(0, 300, 700))
    flight.world.dead_docks.clear()
    flight.tell(Executive.reset_monitors)
    assert flight.run(600, until=lambda: flight.is_done).is_done


def test_a_pack_that_is_swapped_while_the_autopilot_reboots_acquits_the_dock():
    flight = fly(site(), battery={"charge_time": 0.0})
    flight.world.charge, flight.world.charge_factor = 0.5, 0
    assert flight.run(400).promises[-1] < MISSION
    flight.tell(lambda executive, now: executive.on_override(now, "rebooting"))
    flight.run(20).world.charge = 1.0
    flight.run(20).tell(lambda executive, now: executive.on_override(now, ""))
    assert flight.run(5).board.status()[::3] == (MISSION, "")


def test_a_drain_that_has_grounded_the_vehicle_is_measured_again():
    flight = fly(corridor(capacity=1020))
    flight.world.drain_factor = 1.6
    flight.run(900).world.drain_factor = 1.0
    assert "reset_monitors" in flight.board.status().reason
    assert flight.run(5000, until=lambda: flight.is_done).is_done
    assert flight.judge.lowest > 0.05


def test_a_charger_that_takes_longer_than_the_time_out_for_one_percent_fills_the_pack():
    flight = fly(site(), battery={"stall_timeout": 30.0})
    flight.world.gauge_faults.append(lambda charge: int(100 * charge) / 100)
    flight.world.charge, flight.world.charge_factor = 0.26, 0.1  # 42 s a percent
    flight.run(200)
    assert set(flight.run(300).promises[-300:]) == {MISSION}


def test_a_reading_that_sags_under_load_stalls_no_charge():
    flight = fly(site(patrol=True), battery={"stall_timeout": 60.0})
    world = flight.world
    world.gauge_faults.append(lambda charge: charge - 0.08 * (not world.is_charging))
    flight.run(10)
    assert min(departure(flight) for _ in range(5)) > 0.9
    assert "stalled" not in said(flight)
