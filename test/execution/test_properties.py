"""The executive flies random maps with a battery whose true charge it does not know."""

import math
import random

import pytest

from cmdp_planner import from_dict, least_capacity, solve
from cmdp_planner.decision import Command, Guarantee
from cmdp_planner.execution.battery.readings import Reading
from cmdp_planner.execution.executive import Executive
from cmdp_planner.execution.plan import Plan
from cmdp_planner.mission import OBJECTIVES
from cmdp_planner.settings.planner import BatteryParameters
from test.execution.bench import float32
from test.random_maps import random_mission, random_model

RUBBISH = [float("nan"), float("inf"), -0.01, -7.0, 250.0]


def tight_sea():
    grid = {"size": {"columns": 8, "rows": 8}}
    places = {"initial": "r1c1", "reloads": ["r1c1"], "targets": ["r6c5", "r2c6"]}
    model = from_dict({"format": "cmdp-map/1", "capacity": 99, "grid": grid, **places})
    return model.replace(capacity=least_capacity(model, "patrol"))


class Flight:
    """`energy` is in the map's units, and counts the reserve: at 0 the pack is empty."""

    def __init__(
        self, seed, objective, *, plan=None, perfect=False, straying=0.0, noise_is_stated=False
    ):
        self.rng = rng = random.Random(f"{objective} {seed}")
        if plan is None:
            model = random_model(seed).replace(capacity=rng.randint(4, 14))
            plan = Plan.around(solve(model, **random_mission(model, objective, seed)))
        self.strategy = plan.strategy
        self.model = model = plan.strategy.model
        reserve, full = rng.choice([0.0, 0.05, 0.2]), rng.choice([0.9, 1.0])
        self.pack = model.capacity / (full - reserve)
        self.reserve = reserve * self.pack
        self.noise = 0.0 if perfect else reserve * rng.choice([0, 0.5, 1])
        self.dropouts = 0.0 if perfect else rng.choice([0, 0.3, 0.9])
        self.perfect, self.straying = perfect, straying
        stated = max(2 * self.noise / self.pack, 0.02) if noise_is_stated else 0.02
        # Its docks charge in a few steps, which is otherwise taken for a fault of the gauge.
        battery = BatteryParameters(
            reserve=reserve, full=full, timeout=5.0, noise=stated, charge_time=0
        )
        self.executive = Executive(plan, battery)
        self.state = rng.randrange(model.num_states)
        self.energy = self.reserve + rng.randint(0, model.capacity)
        self.now, self.stamp = 100.0, 0

    def read(self):
        self.now += 0.1
        error = self.rng.choice([-1, 1, self.rng.uniform(-1, 1)]) * self.noise
        fraction = max(self.energy / self.pack + error, 0)
        return self.executive.on_battery(self.now, Reading(float32(fraction)))

    def update(self):
        self.now += 0.1
        self.stamp += 1
        name = self.model.names[self.state]
        decision = self.executive.on_state(self.now, name, self.stamp)
        assert (decision.state, decision.stamp) == (name, self.stamp)
        assert decision.reason or decision.guarantee == Guarantee.MISSION
        return decision

    def decisions(self, steps):
        self.read()
        for _ in range(steps):
            decision = self.update()
            yield decision
            while decision.command == Command.RECHARGE:
                self.energy = min(self.energy + 0.3 * self.pack, self.pack)
                decision = self.read() or decision
            if decision.command != Command.ACT:
                return
            self.play(self.model.find_action(self.state, decision.action))

    def play(self, action):
        rng = self.rng
        successors, probabilities = self.model.outcomes(action)
        self.state = rng.choices(successors.tolist(), probabilities)[0]
        if rng.random() < self.straying:
            self.state = rng.randrange(self.model.num_states)
        drain = self.model.consumption[action] * (self.perfect or rng.choice([1, 1, rng.random()]))
        if not self.perfect and rng.random() < 0.3:  # a reading on the way, stale on arrival
            self.read()
        self.energy -= drain
        self.now += 6
        if rng.random() >= self.dropouts:
            self.read()
        elif rng.random() < 0.5:
            self.executive.on_battery(self.now, Reading(rng.choice(RUBBISH)))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_run_that_starts_safe_and_stays_within_the_map_empties_the_battery(objective):
    moves = 0
    for seed in range(150):
        flight, safe = Flight(seed, objective), False
        avoided, docks = flight.strategy.mission.avoid, flight.strategy.mission.reloads
        for decision in flight.decisions(30):
            if safe:
                assert flight.energy >= -1e-4, seed
                assert flight.state not in avoided, seed
                assert decision.command != Command.HOLD or flight.state in docks, seed
                moves += 1
            elif flight.energy < 0:
                break
            safe = safe or decision.guarantee != Guarantee.NONE
    assert moves > 500


def test_a_patrol_on_the_least_battery_survives_noise_as_large_as_the_reserve():
    plan, below_safety = Plan.around(solve(tight_sea(), "patrol")), 0
    for seed in range(150):
        flight = Flight(seed, "patrol", plan=plan)
        flight.state, flight.energy = plan.mission.reloads[0], flight.pack
        for decision in flight.decisions(80):
            assert flight.energy >= -1e-4, seed
            below_safety += decision.guarantee == Guarantee.NONE
    assert below_safety > 50  # the noise did reach into the reserve


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_update_gets_a_true_decision_even_off_the_map(objective):
    seen = set()
    for seed in range(60):
        flight = Flight(seed, objective, straying=0.2, noise_is_stated=True)
        for decision in flight.decisions(20):
            strategy, executive = flight.executive.plan.strategy, flight.executive
            needed = strategy.min_level(decision.state, executive.situation.waypoint)
            safety = executive.plan.safety_level(flight.state)
            drain = executive.situation.verdicts.drain_factor
            assert decision.required_level == (
                -1 if needed is None else math.ceil(needed * drain - 1e-9)
            )
            seen.add(decision.guarantee)
            if decision.command == Command.DONE:
                assert executive.situation.accomplished, seed
                assert strategy.mission.is_reload(flight.state), seed
            elif decision.guarantee == Guarantee.MISSION:
                assert needed is not None, seed
                assert decision.level >= needed, seed
            else:
                is_safe = safety is not None and decision.level >= safety
                assert (decision.guarantee == Guarantee.SAFETY) <= is_safe, seed
                assert (decision.guarantee == Guarantee.SAFETY) == is_safe or executive.findings
    assert seen == set(Guarantee)


@pytest.mark.parametrize("objective", ["reach", "buchi", "sequence", "patrol"])
def test_a_promised_mission_is_kept_with_an_exact_battery(objective):
    kept = 0
    for seed in range(120):
        flight = Flight(seed, objective, perfect=True)
        executive = flight.executive
        for decision in flight.decisions(5000):
            if flight.stamp == 1 and decision.guarantee != Guarantee.MISSION:
                break
            assert decision.guarantee == Guarantee.MISSION, seed
            assert flight.energy >= flight.reserve - 1e-4, seed
            if executive.situation.accomplished or executive.visits >= 10:
                kept += 1
                break
        else:
            pytest.fail(f"seed {seed} made no progress")
    assert kept > 10
