"""What the vehicle is asked to do on a map."""

from __future__ import annotations

import operator
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from cmdp_planner.errors import LimitError, MapWarning, MissionError, StrategyError
from cmdp_planner.model import Indices, Model, union
from cmdp_planner.model.layout import cell_range
from cmdp_planner.model.limits import MAX_CAPACITY
from cmdp_planner.site import site_of

OBJECTIVES = ("safety", "positive", "reach", "buchi", "sequence", "patrol")
ORDERED = ("sequence", "patrol")
RECURRING = ("buchi", "patrol")
ORDERS = ("given", "any")

Targets = Iterable[str | Iterable[str]]

_NO_STATES = np.empty(0, np.int32)
_NO_STATES.flags.writeable = False


@dataclass(frozen=True, eq=False, slots=True)
class Mission:
    """An objective with its arguments, as sorted state indices of one model.

    A mission is flown in legs, one per waypoint. Only `sequence` and `patrol` have several: the
    other objectives have one waypoint, the set of all targets.

    Where the planner chooses the order, `listed` keeps the targets as they were given. Solving
    puts the waypoints in the order in which they are flown, and leaves out what it cannot promise.
    """

    objective: str
    capacity: int
    waypoints: tuple[Indices, ...]
    reloads: Indices  # the map's, less the unavailable ones
    avoid: Indices
    listed: tuple[Indices, ...] | None = None
    order: tuple[int, ...] | None = None  # once it is chosen: each waypoint's index in `listed`
    done: frozenset[int] = frozenset()  # likewise, what had been visited when it was chosen

    @classmethod
    def of(
        cls,
        model: Model,
        objective: str = "reach",
        *,
        capacity: int | None = None,
        targets: Targets | None = None,
        avoid: Iterable[str] | None = None,
        unavailable_reloads: Iterable[str] | None = None,
        order: str | None = None,
    ) -> Mission:
        """Check and resolve the user's names. The map supplies what is None.

        A target is a state name or a set of them: a collection, or one text such as "a|b" or,
        on a grid, "r3c4..r5c8".
        """
        if not isinstance(model, Model):
            raise MissionError(
                f"expected a Model, not {type(model).__name__}; make one with load_map or from_dict"
            )
        if objective not in OBJECTIVES:
            raise MissionError(
                f"there is no objective {objective!r}; choose from {', '.join(OBJECTIVES)}"
            )
        in_any_order = _is_any_order(model, objective, order)
        if targets is None:
            waypoints = model.targets
        elif objective in ORDERED and isinstance(targets, set | frozenset) and len(targets) > 1:
            raise MissionError(f"a set has no order; give the waypoints of a {objective} as a list")
        else:
            waypoints = waypoints_of(model, targets)
        if objective not in ORDERED:
            waypoints = (model.all_targets if targets is None else union(waypoints),)
        elif not waypoints:
            raise MissionError(f"a {objective} needs at least one waypoint; list them as targets")
        elif targets is not None and not in_any_order:
            _warn_of_order(model, waypoints)
        return cls(
            objective,
            model.capacity if capacity is None else _capacity(capacity),
            waypoints,
            _available(model, unavailable_reloads),
            _NO_STATES if avoid is None else _states(model, avoid),
            waypoints if in_any_order else None,
        )

    @property
    def targets(self) -> tuple[Indices, ...]:
        """The waypoints as they were given."""
        return self.waypoints if self.listed is None else self.listed

    @property
    def awaits_order(self) -> bool:
        return self.listed is not None and self.order is None and self.objective in ORDERED

    @property
    def left_out(self) -> list[int]:
        """The indices of the targets that are not flown, since they cannot be promised."""
        if self.order is None:
            return []
        return sorted({*range(len(self.targets))} - {*self.order} - self.done)

    def done_before(self, waypoint: int) -> frozenset[int]:
        """The indices of the targets that are done while a waypoint is awaited; in this lap."""
        return self.done.union(map(self.target_index, range(waypoint)))

    def target_index(self, waypoint: int) -> int:
        return waypoint if self.order is None else self.order[waypoint]

    def in_order(self, order: Iterable[int]) -> Mission:
        """With these of its targets as the waypoints."""
        order, listed = tuple(order), self.targets
        return replace(self, waypoints=tuple(listed[n] for n in order), listed=listed, order=order)

    def arguments(self, model: Model) -> dict[str, Any]:
        """The keyword arguments, fit for JSON, from which `of` makes this mission again."""

        def named(states: Indices) -> list[str]:
            return [model.names[state] for state in states.tolist()]

        return {
            "objective": self.objective,
            "capacity": self.capacity,
            "targets": [named(waypoint) for waypoint in self.targets],
            "avoid": named(self.avoid),
            "unavailable_reloads": named(np.setdiff1d(model.reloads, self.reloads)),
        }

    def is_reload(self, state: int) -> bool:
        return holds(self.reloads, state)

    def check(self, waypoint: object) -> None:
        """Refuse what is not the index of an awaited waypoint."""
        last = len(self.waypoints) - (self.objective in RECURRING)
        if not (isinstance(waypoint, (int, np.integer)) and 0 <= waypoint <= last):
            raise StrategyError(
                f"the awaited waypoint is an index from 0 to {last}, not {waypoint!r}"
            )

    def advance(self, waypoint: int, state: int) -> int:
        """The waypoint that is awaited once the vehicle stands on `state`.

        Standing on the awaited waypoint visits it, and perhaps the next ones too. A finite
        mission is accomplished at `len(waypoints)`. A recurring one wraps around, by at most one
        lap per state.
        """
        count = len(self.waypoints)
        for _ in range(count):
            if waypoint == count or not holds(self.waypoints[waypoint], state):
                break
            waypoint += 1
            if self.objective in RECURRING:
                waypoint %= count
        return waypoint


class Lap:
    """Counts how often a vehicle has been through the waypoints, by the mission's own rule.

    A lap of a recurring mission takes at least one move, even from a start on its only waypoint.
    """

    def __init__(self, mission: Mission, start: int) -> None:
        self._mission = mission
        self.waypoint = 0
        self.completed = 0
        self.visit(start)
        if mission.objective in RECURRING:
            self.completed = 0

    def visit(self, state: int) -> range:
        """Returns the waypoints that this visits, as far as the end of the lap."""
        mission, before, count = self._mission, self.waypoint, len(self._mission.waypoints)
        if mission.objective == "safety":
            return range(0)
        self.waypoint = mission.advance(before, state)
        if mission.objective not in RECURRING:
            self.completed = int(self.waypoint == count)
        elif self.waypoint <= before and holds(mission.waypoints[before], state):
            self.completed += 1
            return range(before, count)
        return range(before, self.waypoint)


def usual_objective(model: Model) -> str:
    """For a user who names none. A ground station's mission is flown whole, as is any order."""
    site = site_of(model)
    if site is None:
        return "reach"
    if site.drawn is None:
        return "sequence" if site.order == "any" else "reach"
    return "patrol" if site.drawn.is_patrol else "sequence"


def _is_any_order(model: Model, objective: str, order: str | None) -> bool:
    site = site_of(model)
    if order is None:
        return objective in ORDERED and site is not None and site.order == "any"
    if order not in ORDERS:
        raise MissionError(f"there is no order {order!r}; choose from {', '.join(ORDERS)}")
    if order == "any" and objective not in ORDERED:
        raise MissionError(f"only a sequence or a patrol has an order, and this is {objective!r}")
    if order == "any" and (site is None or site.drawn is not None):
        raise MissionError(
            "the planner chooses the order only of a site's `places`, or of a mission that has "
            "nothing but points"
        )
    return order == "any"


def waypoints_of(model: Model, targets: Targets) -> tuple[Indices, ...]:
    return tuple(_states(model, target) for target in _several(targets))


def first_step_back(model: Model, waypoints: tuple[Indices, ...]) -> tuple[int, int] | None:
    """Two waypoints in turn that a drawn route has the other way round, so joins only by a dock."""
    site = site_of(model)
    if site is None or site.drawn is None or site.drawn.is_patrol:
        return None
    rank = {target[0]: n for n, target in enumerate(site.targets) if target[0] not in site.docks}
    for one, other in pairwise(int(states[0]) for states in waypoints if len(states) == 1):
        if one in rank and rank.get(other, len(site.targets)) < rank[one]:
            return one, other
    return None


def _warn_of_order(model: Model, waypoints: tuple[Indices, ...]) -> None:
    if (step := first_step_back(model, waypoints)) is not None:
        warnings.warn(
            f"the mission is flown only in the order in which it was drawn, so the vehicle "
            f"lands between {model.names[step[0]]!r} and {model.names[step[1]]!r}; reorder the "
            "file, or list its points as the `places` of a site",
            MapWarning,
            stacklevel=3,
        )


def holds(states: Indices, state: int) -> bool:
    """Whether sorted `states` contain `state`."""
    place = states.searchsorted(np.int32(state))
    return bool(place < len(states) and states[place] == state)


def _capacity(capacity: Any) -> int:
    try:
        whole = operator.index(capacity)
    except TypeError:
        whole = int(capacity) if isinstance(capacity, float) and capacity.is_integer() else -1
    if whole < 0 or isinstance(capacity, bool):
        raise MissionError(f"the capacity must be a whole number, 0 or more, not {capacity!r}")
    if whole > MAX_CAPACITY:
        raise LimitError(f"the capacity is past the limit of {MAX_CAPACITY:,}; use larger units")
    return whole


def _several(items: Any) -> Iterable[Any]:
    return items if isinstance(items, Iterable) and not isinstance(items, str) else [items]


def _states(model: Model, names: str | Iterable[str]) -> Indices:
    states = {state for name in _several(names) for state in _named(model, name)}
    return np.array(sorted(states), np.int32)


def _named(model: Model, text: object) -> list[int]:
    """The states that a text stands for. A state's own name comes before any other reading."""
    if not isinstance(text, str):
        raise MissionError(f"a state is given by its name, which is text, not by {text!r}")
    if (state := model.names.find(text)) is not None:
        return [state]
    if "|" in text or text != text.strip():
        parts = (part if part in model.names else part.strip() for part in text.split("|"))
        return [state for part in parts for state in _named(model, part)]
    layout = model.layout
    if layout and ".." in text and (window := cell_range(text)) and layout.encloses(window):
        inside: list[int] = layout.states[window][layout.free[window]].tolist()
        if inside:
            return inside
    return [model.state_index(text)]


def _available(model: Model, unavailable: Iterable[str] | None) -> Indices:
    if unavailable is None:
        return model.reloads
    lost = _states(model, unavailable)
    for state in np.setdiff1d(lost, model.reloads).tolist():
        raise MissionError(
            f"{model.names[state]!r} is not a reload state, so cannot be unavailable"
        )
    return np.setdiff1d(model.reloads, lost)
