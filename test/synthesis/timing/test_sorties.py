"""Stops are placed by the true time, and the guarantee does not suffer for it."""

import heapq
import math
import random
from dataclasses import replace
from graphlib import TopologicalSorter

import numpy as np
import pytest

from cmdp_planner import (
    MapError,
    MapWarning,
    Model,
    StrategyError,
    from_dict,
    load_map,
    load_strategy,
    save_map,
    save_strategy,
    solve,
    verify,
)
from cmdp_planner.itinerary import Flights
from cmdp_planner.model.charger import Charger
from test.maps.site.helpers import at, battery, site
from test.wind_farm import TURBINES, wind_farm

TAPER = ((0, 900), (0.6, 900), (1, 90))
CHARGERS = [
    *(Charger(curve, leaves_early=early) for curve in ((), TAPER) for early in (False, True)),
    Charger(swap_seconds=40),
]


def random_map(seed, *, exact=False, scale=1):
    """A ring with chords, at two paces. Some docks refuse, and a bound may be twice the drain."""
    rng = random.Random(seed)
    states = rng.randint(4, 12)
    docks = rng.sample(range(states), rng.randint(1, 3))
    chance = {dock: 0.5 for dock in docks[1:] if not exact and rng.random() < 0.5}
    start, ends, chances, drain, seconds = [0], [], [], [], []
    for state in range(states):
        for aim in {(state + 1) % states, (state - 1) % states, rng.randrange(states)} - {state}:
            usual, time = rng.randint(scale, 8 * scale), rng.uniform(20, 60)
            for more, quicker in ((1, 1), (1.5, 0.7)):
                ends += [aim, state]
                chances += [chance.get(aim, 1), 1 - chance.get(aim, 1)]
                drain.append(int(usual * more))
                seconds.append(time * quicker)
        start.append(len(drain))
    return Model(
        capacity=rng.randint(15 * scale, 45 * scale),
        action_start=start,
        outcome_start=range(0, len(ends) + 1, 2),
        successor=ends,
        probability=chances,
        consumption=drain if exact else [rng.randint(usual, 2 * usual) for usual in drain],
        expected_consumption=drain,
        duration=seconds,
        aim=ends[::2],
        reloads=docks,
        initial=docks[0],
        targets=[rng.sample(range(states), rng.choice([1, 1, 2])) for _ in range(4)],
        pack=(20, 0, 1, 600),
        charger=rng.choice(CHARGERS),
    )


def next_docks(strategy, waypoint, dock):
    """Where a sortie may end short of its waypoint, at any drain up to the bounds."""
    model, mission, leg = strategy.model, strategy.mission, strategy.legs[waypoint]
    least = strategy.level_on_leaving(dock, 0, waypoint)
    todo = [(dock, level) for level in range(least, mission.capacity + 1)]
    seen, ends = set(todo), set()
    while todo:
        state, level = todo.pop()
        action = leg.action_at(state, level)
        aim = model.aim_of(action)
        if aim in mission.waypoints[waypoint]:
            continue
        if mission.is_reload(aim):
            ends.add(aim)
            continue
        new = {(aim, left) for left in range(level - model.consumption[action], level + 1)} - seen
        seen |= new
        todo += new
    return ends


def least_seconds(model):
    """Dijkstra's search over the waypoint, the state and the level, where the drain is certain."""
    mission, capacity = solve(model, "sequence", heuristic="none").mission, model.capacity
    queue, seen = [(0.0, 0, model.initial, capacity)], set()
    while queue:
        seconds, waypoint, state, level = heapq.heappop(queue)
        waypoint = mission.advance(waypoint, state)
        if (waypoint, state, level) in seen:
            continue
        seen.add((waypoint, state, level))
        if mission.is_reload(state):
            if waypoint == len(mission.waypoints):
                return seconds
            to = min(level + 1, capacity) if model.charger.leaves_early else capacity
            charged = seconds + float(model.seconds_to_charge(level, to))
            heapq.heappush(queue, (charged, waypoint, state, to))
            if level < capacity and not model.charger.leaves_early:
                continue
        for action in model.actions(state):
            if (left := level - model.consumption[action]) >= 0:
                later = seconds + model.duration[action]
                heapq.heappush(queue, (later, waypoint, model.aim_of(action), left))
    return math.inf


def minutes(strategy):
    return Flights(strategy, strategy.model.initial).expected.seconds / 60


@pytest.mark.parametrize("objective", ["reach", "sequence", "buchi", "patrol"])
@pytest.mark.parametrize("scale", [1, 1000])
def test_the_guarantee_is_that_of_any_other_heuristic(objective, scale):
    for seed in range(60):
        model = random_map(seed, scale=scale)
        barred = {"avoid": [str(seed % model.num_states)]} if seed % 5 == 0 else {}
        quick, plain = (solve(model, objective, heuristic=h, **barred) for h in ("auto", "none"))
        assert verify(quick) is None, seed
        for one, other in zip(quick.legs, plain.legs, strict=True):
            assert np.array_equal(one.min_level, other.min_level), seed


@pytest.mark.parametrize("heuristic", ["auto", "optimal"])
def test_no_drain_up_to_the_bounds_makes_the_sorties_go_round(heuristic):
    stops = 0
    for seed in range(120):
        strategy = solve(random_map(seed), "sequence", heuristic=heuristic)
        for waypoint, leg in enumerate(strategy.legs):
            docks = np.setdiff1d(strategy.mission.reloads, strategy.mission.waypoints[waypoint])
            left = [dock for dock in docks.tolist() if leg.mission_level(dock) is not None]
            order = {dock: next_docks(strategy, waypoint, dock) for dock in left}
            TopologicalSorter(order).prepare()  # raises for a cycle
            stops += any(order.values())
    assert stops > 50


def test_with_a_certain_drain_no_flight_is_quicker():
    for seed in range(60):
        model = random_map(seed, exact=True)
        strategy = solve(model, "sequence", heuristic="optimal")
        if strategy.legs[0].mission_level(model.initial) is not None:
            # An early departure may give up half a second for a fuller pack.
            least = pytest.approx(
                least_seconds(model), rel=0.002, abs=int(model.charger.leaves_early)
            )
            assert 60 * minutes(strategy) == least, seed


def test_twelve_turbines_stop_early_so_that_the_charge_is_short():
    model = from_dict(wind_farm())
    by_hand = solve(model, "sequence", targets=[*TURBINES[:3], "Dock 1", *TURBINES[3:]])
    assert minutes(solve(model, "sequence")) == pytest.approx(40.3, abs=0.3)
    assert minutes(solve(model, "sequence")) <= minutes(by_hand) + 0.05
    assert minutes(solve(model, "sequence", heuristic="optimal")) == pytest.approx(38.0, abs=0.3)


@pytest.mark.parametrize("charge_power", [450, {0: 450, 0.8: 450, 1: 90}])
def test_with_charge_needed_the_last_stop_is_short(charge_power):
    strategy = solve(from_dict(wind_farm(charge_power, charge="needed")), "sequence")
    assert minutes(strategy) == pytest.approx(36.2, abs=0.3)
    assert verify(strategy) is None


def test_the_promise_is_proved_from_the_level_on_leaving():
    strategy = solve(site(vehicle=battery(charge_power=400), charge="needed"))
    needed = strategy.departure_level("pad", 0)
    assert strategy.min_level("pad") == 0 < needed < strategy.mission.capacity
    assert strategy.departure_level("pad", needed + 7) == needed + 7
    assert strategy.departure_level("mast", 5) == 5
    assert strategy.to_dict()["departures"] == {"pad": needed}
    assert verify(strategy) is None
    assert verify(replace(strategy, departures=(np.array([needed // 2]),))) is not None
    with pytest.raises(StrategyError, match="above the capacity"):
        verify(replace(strategy, departures=(np.array([10**9]),)))


def test_a_saved_strategy_keeps_its_departures_and_is_solved_again_if_charge_changes(tmp_path):
    early, full = (site(vehicle=battery(charge_power=400), charge=c) for c in ("needed", "full"))
    save_strategy(strategy := solve(early), path := tmp_path / "saved.strategy")
    assert load_strategy(path, early).to_dict() == strategy.to_dict()
    with pytest.warns(MapWarning, match="solved again"):
        assert load_strategy(path, full).departures is None


@pytest.mark.parametrize(
    ("keys", "charge", "advice"),
    [
        ({}, "needed", "add `battery.charge_power`"),
        ({"swap_seconds": 60}, "needed", "always full"),
        ({"charge_power": 400}, "some", "full or needed"),
    ],
)
def test_a_charge_that_makes_no_sense_is_refused(keys, charge, advice):
    with pytest.raises(MapError, match=advice):
        site(vehicle=battery(**keys), charge=charge)


@pytest.mark.parametrize("charge", ["full", "needed"])
def test_a_little_more_drain_than_expected_costs_only_a_little_time(charge):
    model = from_dict(wind_farm(charge=charge))
    strategy = solve(model, "sequence")
    more = np.minimum(np.rint(1.08 * model.expected_consumption), model.consumption)
    flown = replace(strategy, model=model.replace(expected_consumption=more))
    assert minutes(flown) < 1.08 * minutes(strategy)


def test_a_swap_takes_the_same_time_whenever_it_is_made_so_there_are_few():
    places = {"pad": at(0)} | {f"mast{n}": at(100, 40 * n, dwell=120) for n in range(7)}
    model = site(places, targets=[*places][1:], vehicle=battery(swap_seconds=100))
    first, second = Flights(solve(model, "sequence"), 0).expected.sorties
    assert second.start - first.end == pytest.approx(100)


@pytest.mark.parametrize("suffix", [".yaml", ".cmdp"])
@pytest.mark.parametrize("charge", ["full", "needed"])
def test_a_converted_site_has_the_same_strategy(tmp_path, suffix, charge):
    model = site(targets=["mast", "pad", "mast"], vehicle=battery(charge_power=400), charge=charge)
    save_map(model, path := tmp_path / f"map{suffix}")
    assert solve(load_map(path), "sequence").to_dict() == solve(model, "sequence").to_dict()
