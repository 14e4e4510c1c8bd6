"""The consumption MDP, as compressed sparse rows: state -> actions -> outcomes."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from numbers import Real
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from cmdp_planner.errors import MapError, MissionError
from cmdp_planner.model.charger import Charger, checked_charger
from cmdp_planner.model.graph_kernel import Graph, first_repeated_label, inspect_outcomes
from cmdp_planner.model.layout import GridLayout
from cmdp_planner.model.limits import MAX_CAPACITY, check_size
from cmdp_planner.model.names import ListedNames, Names, NumberedNames
from cmdp_planner.model.pack import Pack, checked_pack

Indices = NDArray[np.int32]
Levels = NDArray[np.int64]

_SUM_TOLERANCE = 1e-6
_HASH_BLOCK = 1 << 20


class Model:
    """An immutable consumption MDP, with the mission that its map proposes.

    States, actions and outcomes are indices. State `s` has the actions
    `action_start[s] <= a < action_start[s + 1]`, and action `a` has the outcomes
    `outcome_start[a] <= o < outcome_start[a + 1]`, each a `successor` and its `probability`.
    The constructor drops outcomes of probability 0, and merges and sorts the rest by successor.

        Model(
            capacity=10, names=["dock", "buoy"], reloads=[0], targets=[1],
            action_start=[0, 1, 2], action_names=["out", "back"], action_label=[0, 1],
            consumption=[4, 5],
            outcome_start=[0, 2, 3], successor=[1, 0, 0], probability=[0.9, 0.1, 1],
        )

    The arguments are also its attributes. It has `num_states`, `fingerprint`, `state_index(name)`
    and `replace(**changes)` too.

    Args:
        consumption: per action, a whole number.
        reloads: state indices.
        targets: in order, each a state index or a collection of them (one waypoint).
        names: per state; "0", "1", ... by default. A `GridLayout` gives the positions too.
        action_names: the table that `action_label` indexes, per action. By default an action
            is named by its place in its state.
        duration: the time that each action takes, or one for all. Charging is no part of it.
        cost: what a strategy should have as little of as it can, per action; by default the
            duration. A map adds its preferences here, such as one against stopping at a dock.
        positions: per state, (x, y, z) in metres; NaN where a state has none.
        aim: per action, the state to steer for; by default its likeliest outcome.
        speed: per action, the speed to command in m/s; NaN where the map gives none.
        usable_share: the share of the real pack that `capacity` stands for, where the map says.
        expected_consumption: per action, what it drains on average; at most its `consumption`.
        pack: the real battery that the levels stand for, where the map says: a named tuple of
            `energy_wh`, `reserve`, `full`, `charge_power` and `stop_seconds`. For a charging
            curve, `charge_power` is the mean from the reserve to full.
        charger: how a dock refills that pack. With one, the solver counts each charge as long as
            it is, so `cost` must leave charging out.
        unit_wh: the Wh in one level, for a map in physical units that has no `pack`.
        anchor: (latitude, longitude) of x 0, y 0, in degrees, where the map says.
        copy: False adopts arrays that already have the right type, and makes them read-only.
    """

    def __init__(
        self,
        *,
        capacity: int,
        action_start: ArrayLike,
        outcome_start: ArrayLike,
        successor: ArrayLike,
        probability: ArrayLike,
        consumption: ArrayLike,
        reloads: ArrayLike = (),
        targets: Iterable[ArrayLike] = (),
        initial: int | None = None,
        names: Names | Sequence[str] | None = None,
        action_names: Sequence[str] | None = None,
        action_label: ArrayLike | None = None,
        duration: ArrayLike = 1.0,
        cost: ArrayLike | None = None,
        positions: ArrayLike | None = None,
        aim: ArrayLike | None = None,
        speed: ArrayLike | None = None,
        usable_share: float | None = None,
        expected_consumption: ArrayLike | None = None,
        pack: Pack | ArrayLike | None = None,
        charger: Charger | None = None,
        unit_wh: float | None = None,
        anchor: ArrayLike | None = None,
        copy: bool = True,
    ) -> None:
        states = _array("action_start", action_start).size - 1
        actions = _array("consumption", consumption).size
        outcomes = _array("successor", successor).size
        check_size(states, outcomes)
        if states < 1:
            raise MapError("a map needs at least one state")
        take = _Intake(copy)
        self.capacity = int(take.whole("capacity", [capacity], 1, MAX_CAPACITY, np.int64)[0])
        self.action_start = take.offsets("action_start", action_start, states, actions)
        self.consumption: Levels = take.whole(
            "consumption", consumption, actions, MAX_CAPACITY, np.int64
        )
        self.duration = take.per_action("duration", duration, actions)
        self.cost = self.duration if cost is None else take.per_action("cost", cost, actions)
        self.names = _state_names(names, states)
        self.action_names, self.action_label = self._labels(take, action_names, action_label)
        self.outcome_start, self.successor, self.probability = self._outcomes(
            take.offsets("outcome_start", outcome_start, actions, outcomes),
            take.whole("successor", successor, outcomes, states - 1),
            take.real("probability", probability, (outcomes,)),
        )
        self.reloads = take.states("reloads", reloads, states)
        if not isinstance(targets, Iterable):
            raise MapError("targets takes a list, of state indices or collections of them")
        self.targets = tuple(take.states("targets", target, states) for target in targets)
        self.all_targets = union(self.targets)
        self.initial = None if initial is None else take.state("initial", initial, states)
        self._positions = (
            None if positions is None else take.real("positions", positions, (states, 3))
        )
        self.aim = None if aim is None else take.whole("aim", aim, actions, states - 1)
        self.speed = None if speed is None else take.real("speed", speed, (actions,))
        if self._positions is not None and np.isinf(self._positions).any():
            raise MapError("positions takes finite numbers, or NaN where a state has none")
        if self.speed is not None and ((self.speed < 0).any() or np.isinf(self.speed).any()):
            raise MapError("speed takes finite numbers, 0 or more, or NaN where there is none")
        self.usable_share = None if usable_share is None else _share(usable_share)
        self.expected_consumption = self._expected(take, expected_consumption)
        self.pack = None if pack is None else checked_pack(pack)
        self.charger = None if charger is None else checked_charger(charger, self.pack)
        self.unit_wh = None if unit_wh is None else _unit(unit_wh)
        self.anchor = None if anchor is None else _anchor(anchor)
        self.graph = Graph(
            self.action_start,
            self.outcome_start,
            self.successor,
            self.probability,
            self.consumption,
        )
        self._built = True

    def __setattr__(self, name: str, value: object) -> None:
        if "_built" in self.__dict__:
            raise AttributeError(f"a Model is immutable; use model.replace({name}=...)")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return (
            f"<Model: {self.num_states:,} states, {len(self.consumption):,} actions, "
            f"{len(self.successor):,} outcomes, capacity {self.capacity:,}>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (type(self), self._arguments())

    def replace(self, **changes: Any) -> Model:
        """A new model with some of the constructor's arguments changed.

        A new `duration` is the new `cost` too, unless that is given. Without a `pack`, there is no
        `charger`.
        """
        changes = {k: v.copy() if isinstance(v, np.ndarray) else v for k, v in changes.items()}
        if "duration" in changes:
            changes.setdefault("cost", None)
        if changes.get("pack", self.pack) is None:
            changes.setdefault("charger", None)
        return _rebuild(type(self), self._arguments() | changes)

    @property
    def num_states(self) -> int:
        return len(self.action_start) - 1

    @property
    def layout(self) -> GridLayout | None:
        """The grid that the states tile, if they do."""
        return self.names if isinstance(self.names, GridLayout) else None

    @cached_property
    def positions(self) -> NDArray[np.float64] | None:
        """Per state, (x, y, z) in metres, ENU; NaN where a state has none."""
        if self._positions is None and self.layout is not None:
            return _frozen(self.layout.centres())
        return self._positions

    @property
    def usual_consumption(self) -> Levels:
        """Per action, the expected drain, or the most where the map gives nothing else."""
        return self.consumption if self.expected_consumption is None else self.expected_consumption

    def seconds_to_charge(self, level: ArrayLike, to: ArrayLike) -> NDArray[np.float64]:
        """At a dock, from each level up to another; 0 where the map does not know the charger."""
        pack = self.pack or Pack(1.0, 0.0, 1.0)
        share = (pack.full - pack.reserve) / max(self.capacity, 1)
        start, end = (pack.reserve + np.multiply(levels, share) for levels in (level, to))
        return (self.charger or Charger()).seconds(pack, start, end)

    def state_index(self, name: object) -> int:
        """The index of a named state."""
        index = self.names.find(name) if isinstance(name, str) else None
        if index is None:
            raise MissionError(f"the map has no state {name!r}; {self.names.hint(str(name))}")
        return index

    def actions(self, state: int) -> range:
        """The action indices of a state."""
        return range(self.action_start[state], self.action_start[state + 1])

    def action_name(self, action: int) -> str:
        return self.action_names[int(self.action_label[action])]

    def find_action(self, state: int, name: str) -> int | None:
        """The index of a state's named action, or None."""
        return next((a for a in self.actions(state) if self.action_name(a) == name), None)

    def outcomes(self, action: int) -> tuple[Indices, NDArray[np.float64]]:
        """An action's successors, ascending, and their probabilities."""
        run = slice(self.outcome_start[action], self.outcome_start[action + 1])
        return self.successor[run], self.probability[run]

    def aim_of(self, action: int) -> int:
        """The state that a vehicle steers for when it plays an action."""
        if self.aim is not None:
            return int(self.aim[action])
        successors, probabilities = self.outcomes(action)
        return int(successors[probabilities.argmax()])

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 of all that a strategy depends on, whatever file the map came from.

        Saved strategies carry it, so its recipe is part of their format. Real numbers count to
        single precision, so that a grid built on two machines is the same map on both.
        Positions, aims, speeds, expected consumptions, durations that are not the costs, the pack,
        its usable share, the unit, the anchor and the initial state do not count. The times of a
        `charger` do.
        """
        digest = hashlib.sha256()

        def add(values: ArrayLike, dtype: str) -> None:
            array = np.asarray(values)
            digest.update(len(array).to_bytes(8, "little"))
            for start in range(0, len(array), _HASH_BLOCK):
                with np.errstate(over="ignore"):
                    digest.update(array[start : start + _HASH_BLOCK].astype(dtype).tobytes())

        used = np.zeros(len(self.action_names), bool)
        used[self.action_label] = True
        table = sorted(name for name, on in zip(self.action_names, used, strict=True) if on)
        rank = {name: place for place, name in enumerate(table)}
        ranks = np.array([rank.get(name, 0) for name in self.action_names], np.int32)
        for texts in (self.names, table):
            add(np.frombuffer("\0".join(texts).encode(errors="surrogatepass"), np.uint8), "u1")
        for indices in (self.action_start, self.outcome_start, self.successor, self.reloads):
            add(indices, "<i4")
        add(ranks[self.action_label], "<i4")
        add(self.consumption, "<i8")
        add(self.probability, "<f4")
        add(self.cost, "<f4")
        add([self.capacity], "<i8")
        for target in self.targets:
            add(target, "<i4")
        if self.charger is not None and self.seconds_to_charge(0, self.capacity):
            add(self.seconds_to_charge(np.linspace(0, self.capacity, 9), self.capacity), "<f4")
            add([self.charger.leaves_early], "u1")
        return digest.hexdigest()

    def _arguments(self) -> dict[str, Any]:
        given = {k: v for k, v in vars(self).items() if k in Model.__init__.__annotations__}
        cost = None if self.cost is self.duration else self.cost
        return given | {"positions": self._positions, "cost": cost}

    def _refuse(self, action: int, problem: str) -> NoReturn:
        state = int(np.searchsorted(self.action_start, action, side="right")) - 1
        raise MapError(
            f"action {self.action_name(action)!r} of state {self.names[state]!r}: {problem}"
        )

    def _labels(
        self, take: _Intake, names: Sequence[str] | None, label: ArrayLike | None
    ) -> tuple[tuple[str, ...], Indices]:
        actions = len(self.consumption)
        counts = np.diff(self.action_start)
        if label is None:
            label = np.arange(actions, dtype=np.int32) - np.repeat(self.action_start[:-1], counts)
        table = tuple(map(str, range(counts.max())) if names is None else names)
        if len(set(table)) < len(table) or not all(isinstance(name, str) for name in table):
            raise MapError("action_names must be distinct texts")
        return table, take.whole("action_label", label, actions, len(table) - 1)

    def _expected(self, take: _Intake, values: ArrayLike | None) -> Levels | None:
        if values is None:
            return None
        actions = len(self.consumption)
        expected = take.whole("expected_consumption", values, actions, MAX_CAPACITY, np.int64)
        if (above := expected > self.consumption).any():
            self._refuse(int(above.argmax()), "its expected consumption is above its consumption")
        return expected

    def _outcomes(
        self, start: Indices, successor: Indices, probability: NDArray[np.float64]
    ) -> tuple[Indices, Indices, NDArray[np.float64]]:
        repeated = first_repeated_label(
            self.action_start, self.action_label, len(self.action_names)
        )
        if repeated >= 0:
            self._refuse(repeated, "the state has two actions of this name; rename one")
        wrong, canonical = inspect_outcomes(start, successor, probability, _SUM_TOLERANCE)
        if wrong >= 0:
            self._refuse(wrong, "its probabilities must be 0 or more, and sum to 1")
        if canonical:
            return start, successor, probability
        possible = probability > 0
        action = np.repeat(np.arange(len(start) - 1, dtype=np.int64), np.diff(start))
        keys, slot = np.unique((action << 32 | successor)[possible], return_inverse=True)
        return (
            _frozen(np.searchsorted(keys >> 32, np.arange(len(start))).astype(np.int32)),
            _frozen((keys & 0xFFFFFFFF).astype(np.int32)),
            _frozen(np.bincount(slot, probability[possible]).astype(np.float64)),
        )


class _Intake:
    """Checks the constructor's arrays, which the kernels then index without bounds checks."""

    def __init__(self, copy: bool) -> None:
        self._copy = copy

    def whole(
        self, name: str, values: ArrayLike, size: int, most: int, dtype: DTypeLike = np.int32
    ) -> NDArray[Any]:
        array = self._numbers(name, values, (size,))
        fractional = array.dtype.kind == "f" and (array != np.floor(array)).any()
        if size and (fractional or array.min() < 0 or array.max() > most):
            raise MapError(f"{name} takes whole numbers from 0 to {most:,}")
        return self._own(array, dtype)

    def offsets(self, name: str, values: ArrayLike, rows: int, total: int) -> Indices:
        array = self.whole(name, values, rows + 1, total)
        if array[0] != 0 or array[-1] != total or (array[1:] < array[:-1]).any():
            raise MapError(f"{name} must rise from 0 to {total:,} and never fall")
        return array

    def states(self, name: str, values: Any, states: int) -> Indices:
        listed = list(values) if isinstance(values, set | frozenset | Iterator) else values
        array = np.atleast_1d(_array(name, listed))
        if array.dtype == bool:
            raise MapError(f"{name} takes state indices, not a mask; use numpy.flatnonzero")
        if array.dtype.kind not in "iuf":
            raise MapError(f"{name} takes state indices, not names; from_dict takes names")
        return _frozen(np.unique(self.whole(name, array, array.size, states - 1)))

    def state(self, name: str, value: object, states: int) -> int:
        found = self.states(name, value, states)
        if len(found) != 1:
            raise MapError(f"{name} takes one state index, not {len(found)}")
        return int(found[0])

    def real(self, name: str, values: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.float64]:
        return self._own(self._numbers(name, values, shape), np.float64)

    def per_action(self, name: str, values: ArrayLike, actions: int) -> NDArray[np.float64]:
        """One value for all actions takes no memory per action."""
        array = _array(name, values)
        if array.ndim == 0 or (array.shape == (actions,) and actions and array.strides == (0,)):
            array = self.real(name, [array.flat[0]], (1,))
        else:
            array = self.real(name, array, (actions,))
        if array.size and not 0 <= array.min() <= array.max() < math.inf:
            raise MapError(f"{name} takes finite numbers, 0 or more")
        return np.broadcast_to(array, (actions,))

    def _numbers(self, name: str, values: ArrayLike, shape: tuple[int, ...]) -> NDArray[Any]:
        array = _array(name, values)
        if array.dtype.kind not in "iuf":
            raise MapError(f"{name} takes numbers of at most {MAX_CAPACITY:,}")
        if array.shape != shape:
            raise MapError(f"{name} has the shape {array.shape}, and should have {shape}")
        return array

    def _own(self, array: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
        return _frozen(array.astype(dtype, order="C", copy=self._copy))


def _array(name: str, values: ArrayLike) -> NDArray[Any]:
    try:
        return np.asarray(values)
    except ValueError:
        raise MapError(f"{name} takes an array, not lists of different lengths") from None


def union(sets: Iterable[Indices]) -> Indices:
    """The states that are in any of these sets, ascending."""
    return _frozen(np.unique(np.concatenate([np.empty(0, np.int32), *sets])))


def _frozen(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def _state_names(names: Names | Sequence[str] | None, states: int) -> Names:
    if names is None:
        return NumberedNames(states)
    table = names if isinstance(names, Names) else ListedNames(names)
    if len(table) != states:
        raise MapError(f"there are {len(table):,} names for {states:,} states")
    return table


def _share(share: object) -> float:
    if not (isinstance(share, Real) and 0 < float(share) <= 1):
        raise MapError(f"usable_share is a fraction above 0 and up to 1, not {share!r}")
    return float(share)


def _unit(wh: object) -> float:
    if not (isinstance(wh, Real) and 0 < float(wh) < math.inf):
        raise MapError(f"unit_wh is a finite number above 0, not {wh!r}")
    return float(wh)


def _anchor(anchor: ArrayLike) -> tuple[float, float]:
    array = _array("anchor", anchor)
    if array.shape != (2,) or array.dtype.kind not in "iuf" or not (abs(array) <= (90, 360)).all():
        raise MapError(f"anchor takes (latitude, longitude) in degrees, not {anchor!r}")
    return float(array[0]), float(array[1])


def _rebuild(kind: type[Model], arguments: dict[str, Any]) -> Model:
    return kind(**arguments, copy=False)
