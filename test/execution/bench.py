"""An executive on a small map, with a clock that the test moves."""

import numpy as np

from cmdp_planner import from_dict, load_map, solve
from cmdp_planner.execution.battery.readings import Reading
from cmdp_planner.execution.executive import Executive
from cmdp_planner.execution.plan import Plan
from cmdp_planner.settings.planner import BatteryParameters
from test.paths import PAPER

RUNNING_EXAMPLE = PAPER / "running_example.yaml"


def running_example():
    """Capacity 20. In s, `a` (2) goes to the dock r, and from level 10 `b` (5) tries for t."""
    return load_map(RUNNING_EXAMPLE)


def line_map(length=7, *, docks=(0,), targets=(4,), cost=10, capacity=100):
    """States p0, p1, ... in a row, with the actions `left` and `right`."""

    def actions(at):
        moves = {"left": at - 1, "right": at + 1}
        return {
            name: {"consumption": cost, "to": f"p{to}"}
            for name, to in moves.items()
            if 0 <= to < length
        }

    return {
        "format": "cmdp-map/1",
        "capacity": capacity,
        "initial": "p0",
        "reloads": [f"p{at}" for at in docks],
        "targets": [f"p{at}" for at in targets],
        "states": {f"p{at}": {"actions": actions(at)} for at in range(length)},
    }


def line(*arguments, **options):
    return from_dict(line_map(*arguments, **options))


def line_with_a_pad():
    """For 5, any state can `land` on a pad that charges and is never left."""
    world = line_map()
    for state in world["states"].values():
        state["actions"]["land"] = {"consumption": 5, "to": "pad"}
    world["states"]["pad"] = {"actions": {"stay": {"consumption": 1, "to": "pad"}}}
    world["reloads"].append("pad")
    return from_dict(world)


def explicit(states, **top):
    """`states` maps a state to its actions, each a (consumption, outcomes) pair."""
    described = {
        state: {"actions": {name: {"consumption": c, "to": to} for name, (c, to) in moves.items()}}
        for state, moves in states.items()
    }
    return from_dict({"format": "cmdp-map/1", "capacity": 100, "states": described, **top})


def float32(value):
    return float(np.float32(value))


class Bench:
    """By default the level is the percentage: there is no reserve, and full is 1."""

    def __init__(self, model=None, objective="reach", *, mission=None, submit=None, **battery):
        self.battery = BatteryParameters(**{"reserve": 0.0, "full": 1.0, **battery})
        plan = Plan.around(solve(model or line(), objective, **(mission or {})))
        self.executive = Executive(plan, self.battery, submit=submit)
        self.now = 1000.0

    def read(self, percentage=float("nan"), **fields):
        self.now += 0.01
        return self.executive.on_battery(self.now, Reading(float32(percentage), **fields))

    def at(self, state, percentage=None, stamp=0):
        """Publish a reading, if one is given, and then a state update."""
        if percentage is not None:
            self.now += 0.01
            reading = Reading(float32(percentage))
            self.executive.on_battery(self.now, reading, update_follows=True)
        self.now += 0.01
        return self.executive.on_state(self.now, state, stamp)

    def wait(self, seconds, percentage=None):
        """The unprompted decisions while time passes, with a reading a second if one is given."""
        decisions = []
        for _ in range(seconds):
            self.now += 1
            quiet = percentage is None
            decisions.append(self.executive.on_tick(self.now) if quiet else self.read(percentage))
        return [decision for decision in decisions if decision is not None]

    def stamp(self, ago=0.0):
        return round((self.now - ago) * 1e9)

    def causes(self):
        return [finding.cause for finding in self.executive.findings]

    def notices(self):
        return "\n".join(self.executive.take_notices())
