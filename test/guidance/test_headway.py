"""Each limit of a move's headway, from both sides."""

import pytest

from cmdp_planner.guidance.headway import Headway, Shortfall


def stalls_at(speed, *, way=100.0, radius=50.0, limit=30.0, longest_stall=900.0, grace=0.0):
    """The second at which a vehicle with this speed is first stalled; None if it never is."""
    headway = Headway(0, way, radius, limit, longest_stall, grace)
    for now in range(1, 50):
        headway.observe(now, way - speed * now)
        if headway.is_stalled(now):
            return now
    return None


def test_a_stall_is_a_third_of_the_limit_or_of_the_longest_stall():
    assert (stalls_at(0), stalls_at(0, longest_stall=12.0)) == (10, 4)


def test_a_vehicle_has_its_grace_to_set_off():
    assert stalls_at(0, grace=25.0) == 25


@pytest.mark.parametrize(
    ("least", "move"),
    [
        (0.2, {}),  # 2% of the way in 10 s
        (0.05, {"radius": 1.0}),  # half a radius in 10 s
        (0.01, {"limit": 1000.0, "longest_stall": 30.0}),  # a tenth of the way within the limit
    ],
)
def test_the_least_speed_that_is_headway(least, move):
    assert (stalls_at(0.9 * least, **move), stalls_at(1.1 * least, **move)) == (10, None)


@pytest.mark.parametrize(("wobble", "is_reminded"), [(0.9, True), (1.1, False)])
def test_a_vehicle_stands_still_within_a_quarter_of_the_radius(wobble, is_reminded):
    shortfall = Shortfall(0, radius=4.0, patience=5.0)
    reminders = [shortfall.needs_reminder(now, (wobble * (now % 2), 0, 0), 50) for now in range(9)]
    assert any(reminders) == is_reminded
