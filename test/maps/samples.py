"""Small maps for the readers' tests."""

import numpy as np

from cmdp_planner import load_map

PLAIN = """\
format: cmdp-map/1
capacity: 20
initial: dock
reloads: [dock]
targets: [buoy]
states:
  dock:
    actions:
      leave: {consumption: 2, to: {buoy: 0.5, dock: 0.5}}
  buoy:
    actions:
      return: {consumption: 3, to: dock}
"""


def load(folder, content, name="map.yaml", **arguments):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_map(path, **arguments)


def outcomes(model, state, action):
    successors, chances = model.outcomes(model.find_action(model.state_index(state), action))
    return {model.names[s]: p for s, p in zip(successors, chances, strict=True)}


def assert_same(model, other):
    assert other.fingerprint == model.fingerprint
    assert list(other.names) == list(model.names)
    assert (other.initial, other.usable_share) == (model.initial, model.usable_share)
    assert (other.pack, other.anchor) == (model.pack, model.anchor)
    np.testing.assert_array_equal(other.cost, model.cost)
    for name in ("probability", "duration", "positions", "aim", "speed", "expected_consumption"):
        np.testing.assert_array_equal(getattr(other, name), getattr(model, name), name)
