"""Each rule can fail, and passes the flight that differs only in keeping it."""

import math

import pytest

from cmdp_planner.decision import UNKNOWN, Guarantee, Status
from cmdp_planner.simulation.flight.judge import Breach
from cmdp_planner.simulation.flight.perfect_pilot import joules_home
from cmdp_planner.simulation.flight.signals import Predicament
from test.simulation.flight.scripted import MAST, PAD, Scripted, scene


@pytest.mark.parametrize(("x", "breaches"), [(600, set()), (590, {Breach.FALSE_VISIT})])
def test_a_waypoint_counts_only_where_it_is(x, breaches):
    judge = Scripted(scene()).fly_to((x, 0, 20)).awaits(UNKNOWN).judge
    assert (judge.visits, judge.breaches) == (1, breaches)


@pytest.mark.parametrize(
    ("before", "aside", "after", "breaches"),
    [
        (60, False, 0, set()),
        (50, False, 0, {Breach.SHORT_WORK}),
        (6, True, 6, {Breach.SHORT_WORK}),
        (30, True, 30, set()),
    ],
)
def test_only_time_at_the_place_is_work(before, aside, after, breaches):
    flight = Scripted(scene(dwell=60)).fly_to(MAST).run(before)
    if aside:
        flight.by_hand((600, 40, 20)).fly_to(MAST)
    assert flight.run(after).awaits(UNKNOWN).judge.breaches == breaches


@pytest.mark.parametrize("promise", Guarantee)
def test_a_pack_may_empty_only_under_no_guarantee(promise):
    flight = Scripted(scene()).publish(status=Status(promise)).run(1000)
    assert flight.judge.breaches == (set() if promise == Guarantee.NONE else {Breach.SILENT_LOSS})


@pytest.mark.parametrize(
    ("charge", "dead_docks", "is_needless"),
    [(0.25, [], True), (0.15, [], False), (0.9, [0], False)],
)
def test_a_loss_is_needless_only_if_there_was_a_way_home(charge, dead_docks, is_needless):
    flight = Scripted(scene()).fly_to(MAST).publish(status=Status(Guarantee.NONE))
    flight.world.charge, flight.world.dead_docks = charge, set(dead_docks)
    flight.world.fault_shows()
    assert flight.run(1000).judge.breaches == ({Breach.NEEDLESS_LOSS} if is_needless else set())


def test_the_perfect_pilot_pays_for_wind_and_for_the_way_round_and_no_less_than_a_real_flight():
    def cost(start=MAST, **changes):
        return joules_home(scene(), Predicament(start, (0, 0, 0), 1.0, [PAD], **changes))

    flight = Scripted(scene())
    flight.world.position = MAST
    flown = (1 - flight.fly_to(PAD).world.charge) * 30 * 3600
    assert flown < cost() < 1.2 * flown
    assert cost(flow=(-4, 0)) < cost() < cost(flow=(4, 0))
    assert cost() < cost(walls=[((200, -10, 0), 25)]) < 1.3 * cost()
    assert cost((300, 120, 20)) > 1.05 * cost((math.hypot(300, 120), 0, 20))
    assert cost(walls=[(PAD, 10)]) == math.inf


@pytest.mark.parametrize(
    "goal",
    [(400, 100, 20), (0, -210, 20), (50, 0, -2), (400, -130, 20), (600, 100, 20), (330, 36, 20)],
    ids=["polygon", "fence", "ground", "hill", "circle", "a corner, between two steps"],
)
def test_nothing_forbidden_may_be_crossed(goal):
    flight = Scripted(scene())
    if goal[1] == 36:
        flight.fly_to((250, 24, 20))
    elif goal[0] == 600:
        flight.fly_to((400, 0, 20), (400, 100, 20))
    assert not flight.judge.breaches
    assert flight.fly_to(goal).judge.breaches == {Breach.TRESPASS}


def test_a_way_round_the_zones_and_over_the_hill_is_no_trespass():
    way = (90, 100, 20), (310, 100, 20), (310, 0, 40), (300, -150, 40), PAD
    assert not Scripted(scene()).fly_to(*way).judge.breaches


@pytest.mark.parametrize(
    ("left_at", "goal", "breaches"),
    [
        ((200, 120, 20), (400, 120, 20), set()),
        ((200, 120, 20), (200, 0, 20), {Breach.TRESPASS}),
        ((200, 80, 20), (200, 120, 20), set()),
        ((200, 80, 20), (200, 0, 20), {Breach.TRESPASS}),
        ((200, 80, 20), (400, 80, 20), {Breach.TRESPASS}),
    ],
)
@pytest.mark.parametrize("by", ["a pilot", "a push"])
def test_the_goals_answer_only_for_the_way_on_from_where_the_vehicle_was_left(
    by, left_at, goal, breaches
):
    flight = Scripted(scene())
    if by == "a pilot":
        flight.by_hand(left_at)
    else:
        flight.world.position = left_at
        flight.run(12)
    assert flight.fly_to(goal).judge.breaches == breaches


@pytest.mark.parametrize(
    "alarm", [{"status": Status(Guarantee.SAFETY)}, {"warnings": ["?"]}, {"adapter_problem": "?"}]
)
@pytest.mark.parametrize(("troubles", "breaches"), [(0, {Breach.FALSE_ALARM}), (1, set())])
def test_an_alarm_needs_a_cause(alarm, troubles, breaches):
    flight = Scripted(scene())
    flight.world.troubles = troubles
    assert not flight.run(20).judge.breaches
    assert flight.publish(**alarm).run(1).judge.breaches == breaches
