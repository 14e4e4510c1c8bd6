"""Seeded small models and missions, with the awkward cases left in."""

import random

from cmdp_planner.model import Model


def random_model(seed, *, free=None, max_states=8, max_capacity=12):
    """`free` is the share of actions that consume nothing; by default it varies with the seed."""
    rng = random.Random(seed)
    states = rng.randint(1, max_states)
    if free is None:
        free = rng.choice([0, 0.2, 0.5, 0.8])
    action_start, outcome_start = [0], [0]
    successor, probability, consumption, duration = [], [], [], []
    nearby = rng.random() < 0.5  # local moves make long chains and several components
    for state in range(states):
        pool = range(max(0, state - 2), min(states, state + 3)) if nearby else range(states)
        for _ in range(0 if rng.random() < 0.06 else rng.randint(1, 3)):
            outcomes = rng.sample(pool, min(len(pool), rng.choice([1, 1, 2, 2, 3])))
            weights = [rng.randint(1, 9) for _ in outcomes]
            successor += outcomes
            probability += [weight / sum(weights) for weight in weights]
            outcome_start.append(len(successor))
            consumption.append(0 if rng.random() < free else rng.randint(1, 4))
            duration.append(rng.choice([1, 1, 2, 5]))
        action_start.append(len(consumption))
    reload_share = rng.choice([0, 0.2, 0.3, 0.5])
    return Model(
        capacity=rng.randint(0, max_capacity),
        action_start=action_start,
        outcome_start=outcome_start,
        successor=successor,
        probability=probability,
        consumption=consumption,
        duration=duration,
        reloads=[state for state in range(states) if rng.random() < reload_share],
        targets=rng.sample(range(states), min(states, rng.choice([0, 1, 1, 1, 2, 2]))),
        initial=0,
        names=[f"s{state}" for state in range(states)],
    )


def random_mission(model, objective, seed):
    """Keyword arguments for `solve`: waypoints that repeat or are sets, and states to shun."""
    rng = random.Random(f"mission {seed}")
    names = list(model.names)
    arguments = {"objective": objective}
    if objective in ("sequence", "patrol"):
        arguments["targets"] = [
            rng.sample(names, min(len(names), rng.choice([1, 1, 2, 3])))
            for _ in range(rng.randint(1, 3))
        ]
    if rng.random() < 0.2:
        arguments["avoid"] = [rng.choice(names)]
    if len(model.reloads) and rng.random() < 0.2:
        arguments["unavailable_reloads"] = [names[rng.choice(model.reloads.tolist())]]
    return arguments
