"""Maps whose levels can be worked out by eye."""

from dataclasses import replace

from cmdp_planner import from_dict


def field(*, capacity=12, target="r0c4", obstacles=("r3c0",), **layout):
    """9 x 4 cells of 10 m, a dock at r0c0, and sure moves that cost 1 a cell.

    With the defaults, a cell is safe from its distance to the dock, which is enough for the
    mission too. `layout` moves the cells without changing the moves.
    """
    grid = {
        "size": {"columns": 9, "rows": 4},
        "cell_size": 10,
        "directions": 4,
        "obstacles": list(obstacles),
        "moves": {"go": {"consumption": 1}},
    }
    places = {"initial": "r0c1", "reloads": ["r0c0"], "targets": [target]}
    model = from_dict({"capacity": capacity, "grid": grid, **places})
    return model.replace(names=replace(model.layout, **layout))


def ring(names, positions=None, action="next"):
    """Each state leads to the next at a cost of 1. The first is a dock, the last the target."""
    states = {
        name: {"actions": {action: {"consumption": 1, "to": after}}}
        for name, after in zip(names, [*names[1:], names[0]], strict=True)
    }
    for name, position in zip(names, positions or (), strict=False):
        states[name]["position"] = list(position)
    places = {"initial": names[0], "reloads": names[:1], "targets": names[-1:]}
    return from_dict({"capacity": len(names), "states": states, **places})
