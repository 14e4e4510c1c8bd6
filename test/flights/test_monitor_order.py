"""Monitors only read the situation, so their order changes no flight."""

import pickle
import random
from functools import partial

import pytest

from benchmarks.campaign.runs import NEEDED_FOR, SeededFlight
from cmdp_planner.execution.findings import Finding
from cmdp_planner.execution.monitors import MONITORS
from cmdp_planner.execution.monitors.monitor import Monitor
from test.flights.scenes import fly, leg

CALLS = ["reset", "on_departure", "on_update", "on_new_pack", "on_clock_set", "check"]
# The map and the plans are immutable, and the rest are caches.
LEFT_OUT = {"plans", "model", "words", "_plan_words", "where"}
LEFT_OUT |= {"pathfinder", "_open_ways", "_costs_per_metre", "outcomes"}


def snapshot(situation):
    fields = [
        {name: value for name, value in vars(part).items() if name not in LEFT_OUT}
        for part in (situation, situation.where)
    ]
    return id(situation.plans), pickle.dumps(fields)


def guarded(monitors):
    """Between two more monitors, which fail if the situation differs for the second."""
    seen = []

    def before(self, *_):
        seen[:] = [snapshot(self.situation)]
        return ()

    def after(self, *_):
        assert seen == [snapshot(self.situation)], "a monitor has changed the situation"
        return ()

    first, last = (type("Guard", (Monitor,), dict.fromkeys(CALLS, f)) for f in (before, after))
    return [first, *monitors, last]


def listen(flight):
    """A list that grows by all that the planner says at each step."""
    said, exchange = [], flight.nodes.exchange

    def recording(now, sensed):
        published, executive = exchange(now, sensed), flight.nodes.executive
        said.append(repr((published, executive and (executive.decision, executive.findings))))
        return published

    flight.nodes.exchange = recording
    return said


def seeded(seed, faults, monitors):
    flight = SeededFlight(seed, faults, monitors=monitors)
    said = listen(flight)
    flight.finish()
    return said


def dear_leg(monitors):
    flight = fly(leg(300, capacity=690), monitors=monitors)
    said = listen(flight)
    flight.run(3).world.drain_factor = 1.4
    flight.run(150)
    return said


def blocked_leg(monitors):
    flight = fly(leg(300, capacity=750), monitors=monitors)
    said = listen(flight)
    flight.world.walls.append(((170, 0, 0), 10))
    flight.run(250)
    return said


def flights_for(monitor):
    """Few seeded flights need the two that have a flight of their own."""
    if own := {"MoveBudget": dear_leg, "BlockedMove": blocked_leg}.get(monitor.__name__):
        return [own]
    return [partial(seeded, seed, [NEEDED_FOR[monitor.__name__]]) for seed in range(20)]


@pytest.mark.parametrize("monitor", MONITORS)
def test_a_flight_that_a_monitor_acts_on_is_the_same_in_any_order(monitor):
    found = []

    class Heard(monitor):
        def check(self):
            report = super().check()
            found.extend(item for item in report if isinstance(item, Finding))
            return report

    for flight in flights_for(monitor):
        expected = flight([Heard if each is monitor else each for each in MONITORS])
        if found:
            break
    assert found, "no flight has made it find anything"
    assert flight(guarded(MONITORS[::-1])) == expected


@pytest.mark.parametrize("seed", range(4))
def test_a_flight_with_several_faults_is_the_same_in_any_order(seed):
    rng = random.Random(seed)
    faults = rng.sample(["gauge_freezes", "drain_rises", "dock_dies", "operator_pauses"], 3)
    shuffled = rng.sample(MONITORS, len(MONITORS))
    assert seeded(seed, faults, guarded(shuffled)) == seeded(seed, faults, MONITORS)


def test_the_guard_notices_a_monitor_that_writes():
    class Writer(Monitor):
        def check(self):
            self.situation.gauge.scatter.seen += 0.01
            return ()

    with pytest.raises(AssertionError, match="has changed the situation"):
        fly(leg(100), monitors=guarded([Writer])).run(2)
