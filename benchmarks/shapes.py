"""Generated maps: the paper's underwater world at any size, and some unkind shapes."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from cmdp_planner import Model, from_dict


def underwater(
    size: int, *, dock_spacing: int = 50, capacity: int = 150, directions: int = 8
) -> Model:
    """A square grid of weak and strong moves, with a lattice of docks and a far target."""
    lines = range(dock_spacing // 2, size, dock_spacing)
    far = size - 3
    return from_dict(
        {
            "format": "cmdp-map/1",
            "capacity": capacity,
            "initial": "r2c2",
            "reloads": [f"r{row}c{column}" for row in lines for column in lines],
            "targets": [f"r{far}c{far}"],
            "grid": {"size": {"columns": size, "rows": size}, "directions": directions},
        }
    )


def corridor(length: int) -> Model:
    """As many rounds as states: a dock at one end, the target at the other, and moves that slip."""
    here = np.arange(length)
    ahead, back = np.minimum(here + 1, length - 1), np.maximum(here - 1, 0)
    further = np.minimum(here + 2, length - 1)
    return _two_actions(2 * length, (ahead, further), (back, back), [0], [length - 1])


def falling_reloads(count: int) -> Model:
    """Each dock can only go on to the next, and the last to a dead end: they fall one by one."""
    here = np.arange(2 * count + 2)
    on = np.minimum(here + 1, here[-1])
    first = np.where(here == 0, 0, on)  # the first dock can also stay, and is the target
    return _two_actions(2, (first, first), (on, on), here[:-1:2], [0])


def trapped_reloads(count: int) -> Model:
    """Each dock is safe, but its try for the target risks the next; the last cannot even try."""
    here = np.arange(count + 1)
    risk = np.where(here == 0, 0, np.minimum(here + 1, count))
    hope = np.where(here == count, count, 0)
    return _two_actions(2, (hope, risk), (here, here), here, [0])


def drifting(size: int) -> Model:
    """The underwater grid in which every weak move to the north or the south costs nothing."""
    model = underwater(size)
    free = [name in ("weak_north", "weak_south") for name in model.action_names]
    return model.replace(
        consumption=np.where(np.take(free, model.action_label), 0, model.consumption)
    )


def _two_actions(
    capacity: int,
    first: tuple[ArrayLike, ArrayLike],
    second: tuple[ArrayLike, ArrayLike],
    reloads: ArrayLike,
    targets: list[int],
) -> Model:
    """Each state has two actions of consumption 1, each with two even outcomes."""
    successor = np.column_stack([*first, *second]).ravel()
    return Model(
        capacity=capacity,
        action_start=np.arange(0, len(successor) // 2 + 1, 2),
        outcome_start=np.arange(0, len(successor) + 1, 2),
        successor=successor,
        probability=np.full(len(successor), 0.5),
        consumption=np.ones(len(successor) // 2, int),
        reloads=reloads,
        targets=targets,
        initial=0,
    )
