"""Small grids, and a model's actions by name."""

import numpy as np
import yaml
from PIL import Image

from cmdp_planner.maps import from_dict

BATTERY = {"energy_wh": 100, "reserve": 0.1, "full": 0.9, "unit_wh": 0.001}
SERVER = {
    "resolution": 1,
    "origin": [0, 0, 0],
    "negate": 0,
    "occupied_thresh": 0.65,
    "free_thresh": 0.196,
}


def write_server_map(folder, pixels, name="map.png", dtype=np.uint8, file="server.yaml", **keys):
    """An image and its map_server file; a key of None is left out."""
    (folder / "images").mkdir(exist_ok=True)
    Image.fromarray(np.array(pixels, dtype)).save(folder / "images" / name)
    keys = {"image": f"images/{name}"} | SERVER | keys
    (folder / file).write_text(yaml.safe_dump({k: v for k, v in keys.items() if v is not None}))
    return folder / file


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
