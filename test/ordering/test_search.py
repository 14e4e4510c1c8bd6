"""The search on bare tables, against trying every order with every choice of stops."""

import hashlib
import math
import random
from itertools import pairwise, permutations, product

import numpy as np
import pytest

from cmdp_planner.ordering import Problem
from cmdp_planner.ordering.search import quick_tour, with_stops

CAPACITY = 300


def random_problem(targets, seed, docks=2):
    """Whole numbers, in a wind, with a charger that tapers. The start is no dock."""
    rng = random.Random(seed)
    xy = np.array([[rng.randrange(50), rng.randrange(50)] for _ in range(docks + 1 + targets)])
    step = xy[None] - xy[:, None]
    time = (np.abs(step).sum(axis=2) + step[..., 0].clip(min=0) // 2).astype(float)
    time[:, docks + 1 :] += [rng.randrange(30) for _ in range(targets)]
    energy = time + step[..., 1].clip(min=0) // 2
    reserve = energy[:, :docks].min(axis=1) * 5 // 4
    lacking = np.arange(CAPACITY + 1.0)
    return Problem(time, energy, reserve, docks, lacking + 2 * lacking.clip(max=40), spent=60)


def seconds_of(problem, nodes):
    seconds, used = 0.0, problem.spent
    for number, (origin, node) in enumerate(pairwise(nodes), 2):
        seconds, used = seconds + problem.time[origin, node], used + problem.energy[origin, node]
        if used + problem.reserve[node] > problem.capacity:
            return math.inf
        if node < problem.docks and (number < len(nodes) or problem.home is not None):
            seconds, used = seconds + problem.charging[int(used)], 0
    return seconds


def with_every_choice_of_stops(problem, order):
    docks = range(problem.docks)
    stops = [(), *permutations(docks, 1), *permutations(docks, 2)]
    ends = [stop for stop in stops if stop and problem.home in (None, stop[-1])]
    for *before, end in product(*[stops] * len(order), ends):
        parts = ((*stop, target) for stop, target in zip(before, order, strict=True))
        yield [problem.docks, *(node for part in parts for node in part), *end]


@pytest.mark.parametrize("home", [None, 1])
@pytest.mark.parametrize("seed", range(6))
def test_the_stops_are_the_best_for_an_order(seed, home):
    problem, order = random_problem(4, seed)._replace(home=home), [5, 3, 6, 4]
    least = min(seconds_of(problem, tour) for tour in with_every_choice_of_stops(problem, order))
    tour = with_stops(problem, order)
    assert tour.seconds == seconds_of(problem, tour.nodes) == least < math.inf
    assert problem.targets_in(tour.nodes) == (2, 0, 3, 1)


@pytest.mark.parametrize("seed", range(6))
def test_a_small_problem_gets_its_best_order(seed):
    problem = random_problem(6, seed)._replace(home=[None, 0][seed % 2])
    least = min(with_stops(problem, [*order]).seconds for order in permutations(range(3, 9)))
    tour = quick_tour(problem)
    assert tour.seconds == seconds_of(problem, tour.nodes) == least


def test_a_sortie_that_is_a_little_too_long_is_flown_slower():
    apart = np.array([[0, 0, 100, 100], [0, 0, 100, 100], [100, 100, 0, 110], [100, 100, 110, 0.0]])
    problem = Problem(apart, apart, np.zeros(4), 1, np.arange(CAPACITY + 1.0))
    assert quick_tour(problem).nodes.count(0) == 2
    tour = quick_tour(problem._replace(thrift=0.1, slowness=0.2))
    assert tour.nodes.count(0) == 1
    assert 310 < tour.seconds < 310 * 1.2


@pytest.mark.parametrize(
    ("thrift", "share", "sorties"), [(0.1, 0.05, 1), (0.1, 0.08, 2), (0, 0.02, 1), (0, 0.05, 2)]
)
def test_what_is_kept_in_hand_comes_off_the_slower_pace_and_then_the_pack(thrift, share, sorties):
    between = 110 if thrift else 90
    apart = np.array([[0, 0, 100, 100]] * 2 + [[100, 100, 0, between], [100, 100, between, 0.0]])
    problem = Problem(apart, apart, np.zeros(4), 1, np.arange(CAPACITY + 1.0), thrift=thrift)
    assert quick_tour(problem.keeping_in_hand(share)).nodes.count(0) == sorties


def test_a_tour_is_the_same_on_every_machine():
    problem = random_problem(40, 1, docks=6)
    tour = quick_tour(problem, seed=3)
    assert sorted(problem.targets_in(tour.nodes)) == [*range(40)]
    assert tour.seconds == seconds_of(problem, tour.nodes)
    assert hashlib.sha256(bytes(tour.nodes)).hexdigest()[:12] == "6cde965b302c"


def test_a_deadline_that_has_passed_leaves_a_whole_but_slower_tour():
    problem = random_problem(40, 1)
    hasty = quick_tour(problem, deadline=-math.inf)
    assert sorted(problem.targets_in(hasty.nodes)) == [*range(40)]
    assert quick_tour(problem).seconds < hasty.seconds == seconds_of(problem, hasty.nodes)


def test_progress_is_reported_and_can_end_the_search(monkeypatch):
    monkeypatch.setattr("cmdp_planner.ordering.search._SECONDS_BETWEEN_REPORTS", 0)
    heard = []

    def listen(status):
        heard.append(status)
        if len(heard) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        quick_tour(random_problem(40, 1), progress=listen)
    assert heard[-1] == "ordering 40 targets (2%)"
