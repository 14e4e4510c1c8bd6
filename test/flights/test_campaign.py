"""A quick sample of `python -m benchmarks.campaign`, and the failures that it has found."""

import pytest

from benchmarks.campaign.judge import Breach
from benchmarks.campaign.runs import WITHOUT, breach_without, fly

# Where to start looking for a flight that is lost without each check.
FIRST_SEEDS = {
    "SilentBattery": 45,
    "FrozenGauge": 20,
    "HighDrain": 20,
    "BlockedMove": 8,
    "MoveBudget": 113,
}

# Each was a breach, shrunk to the faults that brought it about.
MENDED = [
    (424, "gauge_restarts"),
    (5618, "gauge_restarts planner_dies"),
    (5744, "vehicle_is_pushed"),
    (51, "gauge_freezes pilot_takes_over"),
]


@pytest.mark.parametrize("first", range(0, 100, 25))
def test_no_detectable_fault_brings_a_false_visit_or_a_silent_loss(first):
    for result in map(fly, range(first, first + 25)):
        if result.detectable:
            assert result.breaches <= {Breach.NEEDLESS_LOSS}, result
        if not result.faults:
            assert (result.completed, result.always_promised) == (True, True), result


@pytest.mark.parametrize("check", WITHOUT)
def test_the_judge_notices_when_a_check_is_switched_off(check):
    first = FIRST_SEEDS.get(check, 0)
    assert breach_without(check, range(first, first + 200))


@pytest.mark.parametrize(("seed", "faults"), MENDED)
def test_a_flight_that_was_lost_is_lost_no_more(seed, faults):
    assert not fly(seed, tuple(faults.split())).breaches
