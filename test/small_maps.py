"""A short way to write the small maps of the tests."""

from cmdp_planner import from_dict


def small_map(capacity, states, **header):
    """`states` is {state: {action: (consumption, outcome or {outcome: probability})}}."""
    written = {
        state: {"actions": {a: {"consumption": c, "to": to} for a, (c, to) in actions.items()}}
        for state, actions in states.items()
    }
    return from_dict({"format": "cmdp-map/1", "capacity": capacity, "states": written, **header})
