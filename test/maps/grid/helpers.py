"""Small grids, and a model's actions by name."""

from cmdp_planner.maps import from_dict

BATTERY = {"energy_wh": 100, "reserve": 0.1, "full": 0.9, "unit_wh": 0.001}


def grid(columns=5, rows=5, top=None, **keys):
    """A `columns` of None leaves the size out."""
    size = {} if columns is None else {"size": {"columns": columns, "rows": rows}}
    capacity = {} if "battery" in keys else {"capacity": 50}
    return from_dict({**capacity, **(top or {}), "grid": size | keys})


def actions(model, state):
    return {model.action_name(a): a for a in model.actions(model.state_index(state))}


def outcomes(model, state, action):
    successors, probabilities = model.outcomes(actions(model, state)[action])
    return dict(zip(named(model, successors), probabilities.tolist(), strict=True))


def named(model, states):
    return [model.names[state] for state in states]


def blocked(model):
    return {f"r{r}c{c}" for r, c in zip(*(~model.layout.free).nonzero(), strict=True)}
