"""A quick sample of `python -m benchmarks.campaign`."""

from benchmarks.campaign.runs import fly


def test_a_healthy_flight_is_completed_and_breaks_no_rule():
    for seed in range(0, 200, 20):
        result = fly(seed, [])
        assert (result.completed, result.breaches) == (True, set()), seed
