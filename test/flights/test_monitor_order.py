"""Monitors only read the situation, so their order changes no flight."""

import pickle
import random

import pytest

from benchmarks.campaign.runs import NEEDED_FOR, SeededFlight
from cmdp_planner.execution.findings import Finding
from cmdp_planner.execution.monitors import MONITORS
from cmdp_planner.execution.monitors.monitor import Monitor
from test.flights.scenes import fly, leg

CALLS = ["reset", "on_departure", "on_update", "on_new_pack", "on_clock_set", "check"]
# The map and the plans are immutable, and the rest are caches.
LEFT_OUT = {"plans", "model", "words", "_plan_words", "where"}
LEFT_OUT |= {"_model", "_costs_per_metre", "outcomes"}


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


def transcript(seed, faults, monitors):
    """All that the planner says at each step, and the monitors' answers."""
    flight, said = SeededFlight(seed, faults, monitors=monitors), []
    exchange = flight.nodes.exchange

    def recording(now, sensed):
        published, executive = exchange(now, sensed), flight.nodes.executive
        said.append(repr((published, executive and (executive.decision, executive.findings))))
        return published

    flight.nodes.exchange = recording
    return flight.finish(), said


@pytest.mark.parametrize("monitor", MONITORS)
def test_a_flight_that_a_monitor_acts_on_is_the_same_in_any_order(monitor):
    found = []

    class Heard(monitor):
        def check(self):
            report = super().check()
            found.extend(item for item in report if isinstance(item, Finding))
            return report

    listed = [Heard if each is monitor else each for each in MONITORS]
    faults = [NEEDED_FOR[monitor.__name__]]
    for seed in range(0, 1000, 7):
        expected = transcript(seed, faults, listed)
        if found:
            break
    assert found, "no flight has made it find anything"
    assert transcript(seed, faults, guarded(MONITORS[::-1])) == expected


@pytest.mark.parametrize("seed", range(4))
def test_a_flight_with_several_faults_is_the_same_in_any_order(seed):
    rng = random.Random(seed)
    faults = rng.sample(["gauge_freezes", "drain_rises", "dock_dies", "operator_pauses"], 3)
    shuffled = rng.sample(MONITORS, len(MONITORS))
    assert transcript(seed, faults, guarded(shuffled)) == transcript(seed, faults, MONITORS)


def test_the_guard_notices_a_monitor_that_writes():
    class Writer(Monitor):
        def check(self):
            self.situation.gauge.scatter.seen += 0.01
            return ()

    with pytest.raises(AssertionError, match="has changed the situation"):
        fly(leg(100), monitors=guarded([Writer])).run(2)
