"""A terrain and a vehicle become a model.

Every cell has the same candidate actions, so a block of states is a small dense table, from which
the actions that exist are copied out. One pass counts them and a second fills arrays of the final
size and type: building takes next to no memory beyond the model's own.

The vehicle holds a straight track between cell centres by heading into the flow. With its speed
`v`, and the flow `a` along the track and `c` across it:

    speed over ground           g = a + sqrt(v^2 - c^2), in whichever cell gives less
    speed in the worst gust     w = the same, with v - gust for v
    duration                    length / g; in the plain form, v / g
    plain consumption           consumption * v / w
    physical consumption        1 + margin times the larger of these two:
      if the autopilot slows    power * length / w
      if it pushes harder       (hotel + (power - hotel) * (1 + gust / v)^3) * length / g
    odds of a slip              slip / (1 - slip) * v / g, shared as v + c to v - c

So a consumption is an upper bound for any gust up to `gust`. A slip is taken to cost nothing extra.
Its odds are a rule of thumb, which affects how quick a route is and never whether it is safe. An
action does not exist if `w` is under 1% of `v`, or if any outcome is blocked, off the grid or past
an obstacle's corner.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.maps.grid.terrain import Terrain
from cmdp_planner.maps.grid.vehicle import JOULES_PER_WH
from cmdp_planner.model import Indices, Model
from cmdp_planner.model.hindrances import Propulsion
from cmdp_planner.model.limits import check_size
from cmdp_planner.vehicle.grid_motion import (
    GridVehicle,
    MoveCost,
    MoveType,
    Reals,
    Track,
    move_cost,
)

# Anticlockwise, as (rows, columns); the odd ones are diagonal.
_COMPASS = {
    "east": (0, 1),
    "northeast": (1, 1),
    "north": (1, 0),
    "northwest": (1, -1),
    "west": (0, -1),
    "southwest": (-1, -1),
    "south": (-1, 0),
    "southeast": (-1, 1),
}
_STEPS = tuple(_COMPASS.values())
_BLOCK = 1 << 17  # candidate actions


class _Kind(NamedTuple):
    """An action that a cell may have."""

    name: str
    move: MoveType
    direction: int
    turns: tuple[int, ...]  # each outcome's direction less the aim's, in the order of their states


class _Block(NamedTuple):
    states: slice
    neighbours: Indices  # [state, direction]; -1 where the way is not clear
    exists: NDArray[np.bool_]  # [state, kind]
    passages: list[MoveCost]  # by kind


def build(
    terrain: Terrain,
    vehicle: GridVehicle,
    directions: int,
    *,
    reloads: Indices,
    targets: Sequence[Indices],
    initial: int | None,
    positions: Reals | None = None,
) -> Model:
    top_speed = max(move.speed for move in vehicle.moves)
    steady_speed = max((move.speed for move in vehicle.moves if not move.slip), default=0.0)
    propulsion = Propulsion(top_speed, steady_speed, vehicle.gust, terrain.medium)
    layout = replace(terrain.layout, propulsion=propulsion)
    if terrain.flow is not None:
        flow = np.broadcast_to(terrain.flow.astype(np.float32), (*layout.free.shape, 2))
        layout = replace(layout, flow=flow)
    kinds = _kinds(vehicle, directions)
    return Model(
        capacity=vehicle.capacity,
        reloads=reloads,
        targets=targets,
        initial=initial,
        names=layout,
        positions=positions,
        action_names=[kind.name for kind in kinds],
        usable_share=None if vehicle.energy is None else vehicle.energy.usable_share,
        unit_wh=None if vehicle.energy is None else vehicle.energy.unit / JOULES_PER_WH,
        copy=False,
        **_arrays(terrain, vehicle, kinds),
    )


def _kinds(vehicle: GridVehicle, directions: int) -> list[_Kind]:
    kinds = []
    for move in vehicle.moves:
        for direction in range(0, 8, 8 // directions):
            steps = {_STEPS[(direction + turn) % 8]: turn for turn in (-1, 0, 1)}
            turns = tuple(steps[step] for step in sorted(steps)) if move.slip else (0,)
            kinds.append(_Kind(f"{move.name}_{list(_COMPASS)[direction]}", move, direction, turns))
    return kinds


def _arrays(terrain: Terrain, vehicle: GridVehicle, kinds: list[_Kind]) -> dict[str, Any]:
    widths = np.array([len(kind.turns) for kind in kinds], np.int32)
    action_start, outcomes, needs_aim = _count(terrain, vehicle, kinds, widths)
    actions = int(action_start[-1])
    arrays: dict[str, NDArray[Any]] = {
        "action_start": action_start,
        "action_label": np.empty(actions, np.int32),
        "consumption": np.empty(actions, np.int64),
        "outcome_start": np.zeros(actions + 1, np.int32),
        "successor": np.empty(outcomes, np.int32),
        "probability": np.empty(outcomes),
    }
    if vehicle.energy is not None or (terrain.flow is not None and terrain.flow.any()):
        arrays["duration"] = np.empty(actions)
    if vehicle.energy is not None:
        arrays["speed"] = np.empty(actions)
    if needs_aim:
        arrays["aim"] = np.empty(actions, np.int32)

    # A slot is one outcome of one kind.
    slots = [(k, turn) for k, kind in enumerate(kinds) for turn in kind.turns]
    slot_kinds = [k for k, _ in slots]
    slot_directions = [(kinds[k].direction + turn) % 8 for k, turn in slots]
    for states, neighbours, exists, passages in _blocks(terrain, vehicle, kinds):
        first, last = action_start[states.start], action_start[states.stop]
        labels = np.broadcast_to(np.arange(len(kinds), dtype=np.int32), exists.shape)[exists]
        arrays["action_label"][first:last] = labels
        for name in arrays.keys() & {"consumption", "duration", "speed"}:
            arrays[name][first:last] = _pick([getattr(one, name) for one in passages], exists)
        if needs_aim:
            arrays["aim"][first:last] = neighbours[:, [kind.direction for kind in kinds]][exists]
        starts = arrays["outcome_start"]
        starts[first + 1 : last + 1] = starts[first] + np.cumsum(widths[labels])
        run, filled = slice(starts[first], starts[last]), exists.take(slot_kinds, axis=1)
        arrays["successor"][run] = neighbours.take(slot_directions, axis=1)[filled]
        arrays["probability"][run] = _pick([passages[k].chances[t + 1] for k, t in slots], filled)
    return arrays


def _count(
    terrain: Terrain, vehicle: GridVehicle, kinds: list[_Kind], widths: Indices
) -> tuple[Indices, int, bool]:
    """`action_start`, the number of outcomes, and whether some aim is not the likeliest one."""
    states = len(terrain.layout)
    action_start = np.zeros(states + 1, np.int32)
    outcomes, needs_aim = 0, False
    for block in _blocks(terrain, vehicle, kinds):
        action_start[1:][block.states] = block.exists.sum(axis=1)
        outcomes += int(block.exists.sum(axis=0) @ widths)
        for exists, (*_, (right, ahead, left)) in zip(block.exists.T, block.passages, strict=True):
            needs_aim = needs_aim or bool((exists & (np.maximum(right, left) >= ahead)).any())
    check_size(states, outcomes)
    return np.cumsum(action_start, dtype=np.int32), outcomes, needs_aim


def _pick(columns: list[NDArray[Any]], wanted: NDArray[np.bool_]) -> NDArray[Any]:
    """The wanted entries of a table, row by row. A column may be one value for all rows."""
    table = np.stack(np.broadcast_arrays(*columns), axis=-1)
    picked: NDArray[Any] = np.broadcast_to(table, wanted.shape)[wanted]
    return picked


def _blocks(terrain: Terrain, vehicle: GridVehicle, kinds: list[_Kind]) -> Iterator[_Block]:
    layout = terrain.layout
    columns = layout.free.shape[1]
    fenced = np.pad(layout.states, 1, constant_values=-1).ravel()
    offsets = np.array([up * (columns + 2) + right for up, right in _STEPS])
    size = max(1, _BLOCK // len(kinds))
    for start in range(0, len(layout), size):
        cells = layout.cells[start : start + size]
        neighbours = fenced[(cells + 2 * (cells // columns) + columns + 3)[:, None] + offsets]
        walls = neighbours[:, ::2] < 0
        neighbours[:, 1::2][walls | np.roll(walls, -1, axis=1)] = -1  # it would cut a corner
        clear = np.ascontiguousarray(neighbours.T >= 0)
        ends = {
            direction: [
                _track(terrain, direction, end)
                for end in (cells, layout.cells[neighbours[:, direction]])
            ]
            for direction in {kind.direction for kind in kinds}
        }
        passages = [move_cost(vehicle, kind.move, ends[kind.direction]) for kind in kinds]
        exists = [
            one.possible & clear[[(kind.direction + turn) % 8 for turn in kind.turns]].all(axis=0)
            for kind, one in zip(kinds, passages, strict=True)
        ]
        yield _Block(slice(start, start + len(cells)), neighbours, np.stack(exists, 1), passages)


def _track(terrain: Terrain, direction: int, cells: Indices) -> Track:
    def at_cells(field: Reals | None, default: float) -> Reals:
        if field is None:
            return np.full(2, default)
        return field if field.ndim == 1 else field.reshape(-1, 2)[cells]

    layout = terrain.layout
    up, right = _STEPS[direction]
    x, y = right * layout.cell_size[0], up * layout.cell_size[1]
    cos, sin = math.cos(layout.yaw), math.sin(layout.yaw)
    step = np.array([cos * x - sin * y, sin * x + cos * y])
    return Track.of(step * at_cells(terrain.stretch, 1.0), at_cells(terrain.flow, 0.0))
