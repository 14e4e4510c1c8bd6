"""Small maps with positions, for the tests of the tracker and its helpers."""

import math

import numpy as np

from cmdp_planner.model import Model
from cmdp_planner.model.layout import GridLayout

COMPASS = {
    "east": (0, 1),
    "northeast": (1, 1),
    "north": (1, 0),
    "northwest": (1, -1),
    "west": (0, -1),
    "southwest": (-1, -1),
    "south": (-1, 0),
    "southeast": (-1, 1),
}


def build(actions, names, **more):
    """`actions` holds, per state, {name: {successor index: probability}}."""
    listed = [(name, to) for state in actions for name, to in state.items()]
    table = sorted({name for name, _ in listed})
    return Model(
        capacity=10,
        names=names,
        action_start=np.cumsum([0, *map(len, actions)]),
        outcome_start=np.cumsum([0, *(len(to) for _, to in listed)]),
        successor=[state for _, to in listed for state in to],
        probability=[chance for _, to in listed for chance in to.values()],
        consumption=[1] * len(listed),
        action_names=table,
        action_label=[table.index(name) for name, _ in listed],
        **more,
    )


def places(states, *, reloads=(), initial=None, **more):
    """From {name: (position or None, {action: successor, or {successor: probability}})}."""
    names = list(states)
    actions = [
        {
            action: {names.index(s): p for s, p in ({to: 1} if isinstance(to, str) else to).items()}
            for action, to in given.items()
        }
        for _, given in states.values()
    ]
    return build(
        actions,
        names,
        positions=[[*(at or ()), math.nan, math.nan, math.nan][:3] for at, _ in states.values()],
        reloads=[names.index(name) for name in reloads],
        initial=None if initial is None else names.index(initial),
        **more,
    )


def field():
    """6 x 6 cells of 10 m at a depth of 5 m, with a dock at r0c0 and a rock at r4c4.

    A move takes 10 s at 2 m/s. `slip` goes east or northeast, and `wait` stays.
    """
    free = np.ones((6, 6), bool)
    free[4, 4] = False
    layout = GridLayout(free, (10.0, 10.0), (0.0, 0.0, -5.0))
    actions = []
    for row, column in np.argwhere(free).tolist():
        near = {way: layout.state_in(row + r, column + c) for way, (r, c) in COMPASS.items()}
        moves = {way: {state: 1} for way, state in near.items() if state is not None}
        if "east" in moves and "northeast" in moves:
            moves["slip"] = {near["east"]: 0.8, near["northeast"]: 0.2}
        actions.append(moves | {"wait": {layout.state_in(row, column): 1}})
    return build(actions, layout, reloads=[0], duration=10, speed=[2.0] * sum(map(len, actions)))
