"""Expected times from their definition: a linear program over (state, level, waypoint) triples.

The greatest v with v <= duration + P v for every action is the least expected time over the
strategies that arrive with probability 1, even where idling takes no time.
"""

import math
import random

import numpy as np
import pytest
from scipy.optimize import linprog

from cmdp_planner import from_dict
from test.brute_force import Product
from test.random_maps import random_model


def least_times(model, mission):
    product = Product(model, mission)
    return _times(product, lambda node: model.actions(node[0]))


def times_under(strategy):
    def chosen(node):
        state, level, awaited = node
        action = strategy.leg(state, awaited).action_at(state, level)
        return [] if action is None else [action]

    return _times(Product(strategy.model, strategy.mission), chosen)


def assert_times(times, expected):
    found = {node: times.at_index(*node) for node in expected}
    assert found == pytest.approx(expected, rel=1e-7, abs=1e-7)


def lively_model(seed, *, instant=0.0):
    """A random model where more is possible; `instant` is the share of actions of no duration."""
    model = random_model(seed)
    rng = random.Random(f"lively {seed}")
    states = range(model.num_states)
    return model.replace(
        capacity=rng.randint(4, 12),
        reloads=[*model.reloads, rng.choice(states)],
        targets=model.targets or [rng.choice(states)],
        duration=[0 if rng.random() < instant else time for time in model.duration],
    )


def small_map(states, **keys):
    """Each state's actions by name, as (consumption, outcomes) and perhaps a duration."""
    fields = ("consumption", "to", "duration")
    table = {
        state: {"actions": {a: dict(zip(fields, v, strict=False)) for a, v in actions.items()}}
        for state, actions in states.items()
    }
    return from_dict({"states": table, **keys})


def grid(size, **keys):
    return from_dict({"grid": {"size": {"columns": size, "rows": size}, "directions": 8}, **keys})


def _times(product, actions_of):
    model = product.model
    if product.objective == "positive":
        product.objective = "reach"  # only a sure arrival has a finite expected time
    winning = product.winning(actions_of)[1]
    times = dict.fromkeys(product.nodes, math.inf)
    if not product.recurring:
        times |= dict.fromkeys(product.goals & winning, 0.0)
        # After the mission there is no time left, whether or not the vehicle is safe.
        times |= {node: 0.0 for node in product.nodes if node[2] == len(product.waypoints)}
    unknown = {node: i for i, node in enumerate(n for n in sorted(winning) if times[n])}
    rows, durations = [], []
    for node, place in unknown.items():
        for action in actions_of(node):
            following = product.step(node, action)
            if following <= winning:
                row = np.zeros(len(unknown))
                row[place] = 1
                chances = model.outcomes(action)[1]
                for after, chance in zip(sorted(following), chances, strict=True):
                    visits = product.recurring and after[0] in product.waypoints[after[2]]
                    if after in unknown and not visits:
                        row[unknown[after]] -= chance
                rows.append(row)
                durations.append(model.duration[action])
    if unknown:
        result = linprog(-np.ones(len(unknown)), np.array(rows), durations)
        assert result.success
        times |= dict(zip(unknown, result.x.tolist(), strict=True))
    return times
