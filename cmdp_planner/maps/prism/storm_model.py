"""From the MDP that Storm built to a model.

States are named and ordered by their variables, as in `x=2:y=0`, and actions by their labels, so
that nothing depends on the order in which Storm found them.

An action with no label is `action`, and a state's second `move` is `move#2`. A state's reward is
added to every action that leaves it. A deadlock is a dead end, and several initial states count as
none.
"""

from __future__ import annotations

import math
import re
import tarfile
import warnings
from collections import Counter
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import stormpy
from numpy.typing import NDArray

from cmdp_planner.errors import MapError, MapWarning
from cmdp_planner.model import Model
from cmdp_planner.model.limits import MAX_CAPACITY, check_size

Array = NDArray[Any]
Locations = dict[str, list[str]]  # of each JANI automaton

_LOCATION = "_loc_"  # Storm numbers an automaton's locations in a variable with this prefix
_UNLABELLED = "action"
_NOISE = 1e-9  # of a unit: the floating-point error in a sum of rewards, which must not cost one


def to_model(mdp: Any, capacity: float, hidden: Collection[str], locations: Locations) -> Model:
    """`hidden` are the variables that are no part of a state."""
    check_size(mdp.nr_states, mdp.nr_transitions)
    variables = _variables(mdp, hidden, locations)
    order = np.lexsort([np.arange(mdp.nr_states), *reversed(variables.values())])
    rank = np.argsort(order)
    variables = {name: column[order] for name, column in variables.items()}
    names = _state_names(variables) or ["0"]

    def labelled(label: str) -> Array:
        return rank[np.fromiter(mdp.labeling.get_states(label), np.int64)]

    first_choice = np.array(mdp.nondeterministic_choice_indices, np.int64)
    counts = np.diff(first_choice)[order]
    # Storm gives a deadlock a free loop, in which the vehicle would seem safe for ever.
    counts[labelled("deadlock")] = 0
    action_start, choices = _runs(first_choice[:-1][order], counts)
    owner = np.repeat(np.arange(len(order)), counts)
    action_names, action_label = _labels(mdp, choices, owner)
    by_label = np.lexsort([action_label, owner])
    choices, action_label = choices[by_label], action_label[by_label]
    outcome_start, successor, probability = _outcomes(mdp, choices)
    rewards = _rewards(mdp, choices, order[owner])

    def describe(action: int) -> str:
        name = action_names[action_label[action]]
        return f"action {name!r} of state {names[owner[action]]!r} consumes {rewards[action]:g}"

    initial, targets = labelled("init"), labelled("target")
    return Model(
        capacity=_capacity(capacity),
        action_start=action_start,
        outcome_start=outcome_start,
        successor=rank[successor],
        probability=probability,
        consumption=_consumption(rewards, describe),
        reloads=labelled("reload"),
        targets=[targets] if len(targets) else [],
        initial=int(initial[0]) if len(initial) == 1 else None,
        names=names,
        action_names=action_names,
        action_label=action_label,
        positions=_positions(variables),
    )


def _variables(mdp: Any, hidden: Collection[str], locations: Locations) -> dict[str, Array]:
    valuations = mdp.state_valuations
    columns = {}
    for variable in sorted(valuations.get_all_variables(), key=lambda variable: variable.name):
        if variable.name in hidden or variable.has_rational_type():
            continue
        column = np.array(valuations.get_values_states(variable))
        automaton = variable.name.removeprefix(_LOCATION)
        if automaton == variable.name or automaton not in locations:
            columns[variable.name] = column
        elif len(locations[automaton]) > 1:
            columns[variable.name] = np.array(locations[automaton])[column]
    return columns


def _state_names(variables: dict[str, Array]) -> list[str]:
    parts = []
    for name, column in variables.items():
        distinct, index = np.unique(column, return_inverse=True)
        words = np.where(distinct, "true", "false") if column.dtype == bool else distinct
        texts = [f"{name.removeprefix(_LOCATION)}={word}" for word in words.tolist()]
        texts = [re.sub(r"[\s,|]", "_", text) for text in texts]  # these separate typed names
        parts.append(np.array(texts, object)[index])
    return [":".join(row) for row in zip(*parts, strict=True)]


def _positions(variables: dict[str, Array]) -> Array | None:
    if "x" not in variables or "y" not in variables:
        return None
    z = variables.get("z", np.zeros(len(variables["x"])))
    return np.column_stack([variables["x"], variables["y"], z]).astype(float)


def _runs(first: Array, counts: Array) -> tuple[Array, Array]:
    """Runs of indices laid end to end: where each begins, and the indices."""
    start = np.concatenate([[0], np.cumsum(counts)])
    return start, np.repeat(first - start[:-1], counts) + np.arange(start[-1])


def _outcomes(mdp: Any, choices: Array) -> tuple[Array, Array, Array]:
    """Through Storm's binary export: stormpy hands out a matrix only as an object per entry."""
    options = stormpy.io.UmbExportOptions()
    options.compression = stormpy.io.CompressionMode.NO_COMPRESSION
    stormpy.io.export_to_umb(mdp, "model.umb", options=options)
    with tarfile.open("model.umb") as archive:

        def array(name: str, dtype: str) -> Array:
            member = archive.getmember(f"{name}.bin")
            return np.fromfile("model.umb", dtype, member.size // 8, offset=member.offset_data)

        first = array("choice-to-branches", "<i8")
        start, kept = _runs(first[choices], np.diff(first)[choices])
        successor = array("branch-to-target", "<i8")[kept]
        return start, successor, array("branch-to-probability", "<f8")[kept]


def _labels(mdp: Any, choices: Array, owner: Array) -> tuple[list[str], Array]:
    """A state's second action of one label is `label#2`, and so on."""
    names = [_UNLABELLED, *sorted(set(mdp.choice_labeling.get_labels()) - {_UNLABELLED})]
    label = np.zeros(mdp.nr_choices, np.int64)
    for index, name in enumerate(names[1:], 1):
        label[np.fromiter(mdp.choice_labeling.get_choices(name), np.int64)] = index
    label = label[choices]
    _, group, size = np.unique(owner * len(names) + label, return_inverse=True, return_counts=True)
    seen: Counter[int] = Counter()
    table = {name: index for index, name in enumerate(names)}
    for action in np.flatnonzero(size[group] > 1).tolist():
        seen[group[action]] += 1
        if (count := seen[group[action]]) > 1:
            label[action] = table.setdefault(f"{names[label[action]]}#{count}", len(table))
    return list(table), label


def _rewards(mdp: Any, choices: Array, sources: Array) -> Array:
    """A state's reward is consumed by every action that leaves it."""
    rewards = mdp.reward_models["consumption"]
    total = np.zeros(len(choices))
    if rewards.has_state_action_rewards:
        total += np.array(rewards.state_action_rewards)[choices]
    if rewards.has_state_rewards:
        total += np.array(rewards.state_rewards)[sources]
    return total


def _consumption(rewards: Array, describe: Callable[[int], str]) -> Array:
    for action in np.flatnonzero(~((rewards >= 0) & (rewards <= MAX_CAPACITY))).tolist():
        raise MapError(f"{describe(action)}; make it a number from 0 to {MAX_CAPACITY:,}")
    nearest = np.rint(rewards)
    whole = np.abs(rewards - nearest) <= _NOISE * (nearest > 0)
    if rounded := np.flatnonzero(~whole).tolist():
        others = f", like {len(rounded) - 1:,} more" if rounded[1:] else ""
        _warn(f"{describe(rounded[0])}, which was rounded up{others}")
    return np.where(whole, nearest, np.ceil(rewards))


def _capacity(capacity: float) -> int:
    if not 0 <= capacity <= MAX_CAPACITY:
        raise MapError(f"the capacity is {capacity:g}; make it a number from 0 to {MAX_CAPACITY:,}")
    if not capacity.is_integer():
        _warn(f"the capacity {capacity:g} was rounded down")
    return math.floor(capacity)


def _warn(problem: str) -> None:
    warnings.warn(f"{problem}; use smaller units to lose less", MapWarning, stacklevel=2)
