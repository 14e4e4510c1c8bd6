"""A forecast's depths or heights, and which of them make up the flow that a vehicle meets.

Levels count from z 0, and come from the vertical axis or from names such as `u100`. Nearer the
surface than the first level, the vehicle takes the flow there is, with a warning if that is over 10
m away. Past the last level it is refused, unless it is within 2% or both are within 5 m of the
surface. A grid with no `z` lies at its flow's level, or at 0 if only a name or a pressure gives
that.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from cmdp_planner.errors import MapError
from cmdp_planner.maps.forecast import netcdf
from cmdp_planner.maps.forecast.components import Pair, several
from cmdp_planner.maps.forecast.netcdf import VERTICAL, Request
from cmdp_planner.vehicle.grid_motion import Reals

SURFACE = 5.0  # metres; many ocean models have their top level a little below 0
_SAME_FLOW = 10.0  # metres, over which one level is taken at its word for another
_ROUNDING = 0.02  # a level may be typed with this share of error, as 0.5 for 0.494025
_HECTOPASCALS = {"hpa": 1, "mb": 1, "mbar": 1, "millibar": 1, "millibars": 1, "pa": 0.01}
# Any other bare number, as in u850, may be a pressure.
_HEIGHT_IN_NAME = re.compile(r"(?i)^[uv](100?)$|^(100?)[uv]$|(?:^[uv]|_)(\d+)m(?:$|above|_)")
_HEIGHT_IN_WORDS = re.compile(r"(?i)(?<![\d.])(\d+)[ _-]?(?:m|met(?:er|re)s?)(?![a-z/]|[ .]s)")


@dataclass(frozen=True)
class Layer:
    """One horizontal sheet of the flow."""

    pair: Pair
    where: dict[str, int]  # in the pair's vertical dimension
    level: float | None  # depth or height in metres; None if the file does not say
    on_axis: bool = False  # else its name gives the level


def find_layers(
    dataset: Any, pairs: list[Pair], plane: tuple[str, str], request: Request
) -> list[Layer]:
    """From the surface outward. A layer of unknown level is the only one."""
    layers = [layer for pair in pairs for layer in _layers_of(dataset, pair, plane, request)]
    levels = [layer.level for layer in layers]
    if len(pairs) > 1 and (None in levels or len(set(levels)) < len(levels)):
        raise several([u.name for u, _ in pairs], [v.name for _, v in pairs], request.medium)
    return sorted(layers, key=lambda layer: layer.level or 0.0)


def levels_of(layers: list[Layer]) -> Reals:
    return np.array([layer.level for layer in layers if layer.level is not None])


def chosen_level(levels: Reals, request: Request) -> float | None:
    """The level that the map names, else the vehicle's, else the nearest to the surface."""
    key = VERTICAL[request.medium]
    if not len(levels):
        if request.level:
            raise MapError(f"it has no {key}s to choose from; leave `{key}` out")
        return None
    top = float(levels[np.abs(levels).argmin()])
    wanted = request.vehicle_level if request.level is None else request.level
    if wanted is None or (wanted <= 0 and abs(top) <= SURFACE):
        return top
    nearest = float(np.clip(wanted, levels[0], levels[-1]))
    if serves(nearest, wanted) or (request.level is None and wanted < nearest):
        return nearest
    if request.level is None:
        raise MapError(
            f"its last {key} is {nearest:g} m, and the vehicle's is {wanted:g} m; use a forecast "
            f"that reaches there, or add `{key}: {nearest:g}` to take that level, with a gust "
            "that covers the difference"
        )
    if len(levels) == 1:
        raise MapError(f"its only {key} is {top + 0:g} m; write that, or leave `{key}` out")
    raise MapError(
        f"its {key}s run from {levels[0] + 0:g} to {levels[-1] + 0:g} m; "
        f"choose a `{key}` between them"
    )


def level_doubt(levels: Reals, level: float | None, request: Request) -> str:
    """Why the flow at `level` may not be the one that the vehicle meets; "" if it is."""
    key, own = VERTICAL[request.medium], request.vehicle_level
    if own is None or request.pressure is not None:
        return ""
    own = max(own, 0.0) + 0
    if abs(own - (level or 0.0)) <= _SAME_FLOW:
        return ""
    if level is None:
        return f"the forecast has no {key}s, and is taken to hold at {own:g} m too"
    # A map that names the last level, for a vehicle beyond it, has chosen the best there is.
    if request.level is not None and serves(level, min(own, levels[-1])):
        return ""
    return f"the vehicle's {key} is {own:g} m, and the flow is taken at {level + 0:g} m"


def serves(level: float, wanted: float) -> bool:
    """Whether a forecast's first or last level may stand for one just past it."""
    return abs(level - wanted) <= _ROUNDING * abs(level) or max(abs(level), abs(wanted)) <= SURFACE


def blend_at(layers: list[Layer], level: float | None) -> list[tuple[Layer, float]]:
    """The layers around a level, and their weights. Past the ends, the end's."""
    levels = levels_of(layers)
    if level is None or not len(levels):
        return [(layers[0], 1.0)]
    parts = netcdf.blend(levels, float(np.clip(level, levels[0], levels[-1])))
    return [(layers[index], weight) for index, weight in parts]


def _layers_of(dataset: Any, pair: Pair, plane: tuple[str, str], request: Request) -> list[Layer]:
    u, v = pair
    where = _at_pressure(dataset, u, request)
    axis, other = (_vertical_axis(dataset, one, plane) for one in pair)
    levels, others = (_levels(*found, request) for found in ((u, axis), (v, other)))
    if levels and others and levels != others:
        raise MapError(
            f"{u.name} and {v.name} are at different {VERTICAL[request.medium]}s; "
            "choose two `variables` that belong together"
        )
    if axis is None:
        return [Layer(pair, where, levels[0] if levels else None)]
    dimensions = [*axis.dims, *(() if other is None else other.dims)]
    return [
        Layer(pair, where | dict.fromkeys(dimensions, index), level, on_axis=True)
        for index, level in enumerate(levels)
    ]


def _levels(variable: Any, axis: Any, request: Request) -> list[float]:
    if axis is not None:
        scale = netcdf.metres(axis.attrs["units"]) or 1
        levels = netcdf.axis_values(axis) * scale * _upward(axis) * request.upward
        if request.medium == "current" and levels.max() <= 0 and levels.min() < -SURFACE:
            levels = -levels + 0  # no current is up in the air, whatever the axis says of its sign
        return list(map(float, levels))
    if request.medium == "current":
        return [0.0] if str(variable.attrs.get("standard_name")).startswith("surface_") else []
    match = _HEIGHT_IN_NAME.search(str(variable.name))
    match = match or _HEIGHT_IN_WORDS.search(str(variable.attrs.get("long_name")))
    return [float(next(filter(None, match.groups())))] if match else []


def _at_pressure(dataset: Any, variable: Any, request: Request) -> dict[str, int]:
    """A pressure is at no fixed height, so the map must choose it."""
    for axis in netcdf.axes_of(dataset, variable):
        scale = _HECTOPASCALS.get(str(axis.attrs.get("units")).strip().lower())
        if scale is None or request.medium != "wind":
            continue
        values = netcdf.axis_values(axis) * scale
        wanted = values[0] if request.pressure is None and len(values) == 1 else request.pressure
        if wanted is None or not np.isclose(values, wanted).any():
            listed = ", ".join(f"{value:g}" for value in np.sort(values)[::-1][:12])
            raise MapError(
                f"its levels are pressures ({listed} hPa), whose heights change with the ground "
                f"and the weather; choose the one at which the vehicle flies, as in "
                f"`pressure: {values.max():g}`"
            )
        return dict.fromkeys(axis.dims, int(np.abs(values - wanted).argmin()))
    if request.pressure is not None:
        raise MapError("it has no pressure levels to choose from; leave `pressure` out")
    return {}


def _vertical_axis(dataset: Any, variable: Any, plane: tuple[str, str]) -> Any:
    for axis in netcdf.axes_of(dataset, variable):
        length = netcdf.metres(axis.attrs.get("units"))
        if length and _upward(axis) and not set(axis.dims) & set(plane):
            return axis
    return None


def _upward(axis: Any) -> int:
    """1 for an axis that rises, -1 for one that sinks, and 0 for one that does not say."""
    signs = {"up": 1, "height": 1, "altitude": 1, "down": -1, "depth": -1}
    clues = (axis.attrs.get("positive"), axis.attrs.get("standard_name"), axis.name)
    return next((signs[clue] for clue in (str(c).lower() for c in clues) if clue in signs), 0)
