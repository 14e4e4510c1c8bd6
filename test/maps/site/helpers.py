"""Small sites, and what their strategies fly."""

import numpy as np

from cmdp_planner import from_dict, solve
from cmdp_planner.itinerary import Flights
from cmdp_planner.simulation.runs import Run

QUAD = {
    "battery": {"energy_wh": 50, "reserve": 0.1, "full": 0.95},
    "power": {0: 253, 8: 270, 12: 308, 15: 400},
    "margin": 0,
    "acceleration": 4,
    "climb": {"speed": 2.5, "power": 340},
    "descent": {"speed": 1.5, "power": 240},
}


def at(x, y=0, **more):
    return {"x": x, "y": y, **more}


def box(west, south, east, north):
    return {"polygon": [at(west, south), at(east, south), at(east, north), at(west, north)]}


def document(places=None, *, reloads=("pad",), targets=("mast",), vehicle=None, **keys):
    places = places or {"pad": at(0), "mast": at(1500)}
    mission = {"initial": "pad", "reloads": list(reloads), "targets": list(targets)}
    keys = {"vehicle": QUAD | (vehicle or {}), "places": places, **keys}
    return {"format": "cmdp-map/1", **mission, "site": keys}


def site(places=None, **keys):
    return from_dict(document(places, **keys))


def battery(**changes):
    return {"battery": QUAD["battery"] | changes}


def flown(model, objective="sequence"):
    """The mission and the way home, at the expected drain."""
    return as_run(Flights(solve(model, objective), model.initial).expected)


def as_run(itinerary):
    first, *others = itinerary.arrivals
    arrivals = [first, *(arrival for arrival in others if arrival.action is not None)]
    states, times, levels, *_ = map(list, zip(*arrivals, strict=True))
    return Run(states, levels, times, itinerary.actions)


def outward(model):
    """The points from the start to the first target."""
    states = flown(model).states
    return model.positions[states[: states.index(model.targets[0][0]) + 1]]


def length(points):
    return np.linalg.norm(np.diff(points, axis=0), axis=1).sum()


def segments(model):
    """Per action, its start and its aim."""
    origin = np.repeat(np.arange(model.num_states), np.diff(model.action_start))
    return model.positions[origin], model.positions[model.aim]


def action(model, state, name):
    found = model.find_action(model.state_index(state), name)
    assert found is not None, [
        model.action_name(a) for a in model.actions(model.state_index(state))
    ]
    return found


def wh(model, units):
    return units * model.pack.usable_wh / model.capacity
