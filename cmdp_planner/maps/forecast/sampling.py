"""The flow in a window of a forecast, at one time and level, in metres per second."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from cmdp_planner.errors import MapError
from cmdp_planner.maps.forecast import land, netcdf
from cmdp_planner.maps.forecast.components import warn_of_tide
from cmdp_planner.maps.forecast.levels import Layer, blend_at
from cmdp_planner.maps.forecast.mesh import Window
from cmdp_planner.maps.forecast.netcdf import VERTICAL, Request
from cmdp_planner.vehicle.grid_motion import Reals

_FASTEST = 200.0  # m/s; more than any wind, so it is a fill value that was not declared
_MODEL_LEVELS = re.compile(r"(?i)sigma|hybrid|s_coordinate|model_level|\bs_rho\b|\bsiglay\b")


def sample(
    dataset: Any, layers: list[Layer], level: float | None, window: Window, request: Request
) -> Reals:
    """[row, column, component]; NaN where there is no value, or no water for the vehicle."""
    flow = _flow(dataset, blend_at(layers, level), window, request)
    if request.medium == "current":
        depth = request.vehicle_level
        if depth is not None and depth > (level or 0):
            # The seabed is that at the vehicle's depth, whichever level gives the flow.
            deeper = _flow(dataset, blend_at(layers, depth), window, request)
            flow[np.isnan(deeper).any(axis=2)] = np.nan
        land.warn_of_unread_mask(dataset, window, flow, request)
        warn_of_tide(dataset, layers[0].pair, request)
    return flow


def _flow(
    dataset: Any, layers: list[tuple[Layer, float]], window: Window, request: Request
) -> Reals:
    flow = np.stack([_component(dataset, layers, n, window, request) for n in (0, 1)], axis=2)
    if request.medium == "current":
        for layer, _ in layers:
            depth = max(layer.level or 0.0, request.vehicle_level or 0.0)
            for when, _ in netcdf.moments(netcdf.time_axis(dataset, layer.pair[0]), request.time):
                flow[land.is_dry(dataset, window, when | layer.where, depth)] = np.nan
    return flow


def _component(
    dataset: Any, layers: list[tuple[Layer, float]], index: int, window: Window, request: Request
) -> Reals:
    scale = _scale(layers[0][0].pair[index])
    terms = []
    for layer, share in layers:
        variable = layer.pair[index]
        moments = netcdf.moments(netcdf.time_axis(dataset, variable), request.time)
        for moment, (when, weight) in enumerate(moments):
            sheet = _sheet(
                variable.isel(when | layer.where, missing_dims="ignore"), window, request
            )
            terms.append((moment, weight * share * (_scale(variable) / scale) * sheet))
    # Rounding depends on the order of this sum, and a map's fingerprint on the rounding.
    speeds = np.asarray(sum(term for _, term in sorted(terms, key=lambda one: one[0]))) * scale
    return np.where(np.abs(speeds) <= _FASTEST, speeds, np.nan)


def _scale(variable: Any) -> float:
    units = variable.attrs.get("units")
    scale = netcdf.metres_per_second(units)
    if scale is None:
        raise MapError(
            f"{variable.name} has the units {units!r}, and should have a speed such as 'm s-1'"
        )
    return scale


def _sheet(variable: Any, window: Window, request: Request) -> Reals:
    others = {name: size for name, size in variable.sizes.items() if name not in window.plane}
    for dimension, size in others.items():
        if size != 1:
            _refuse_model_levels(variable, dimension)
            raise MapError(
                f"{variable.name} has {size} entries along {dimension!r}, which is neither a "
                f"time nor a {VERTICAL[request.medium]} in metres; keep just one of them, as with "
                f"`ncks -d {dimension},0 IN.nc OUT.nc` for the first"
            )
    return window.read(variable.isel(dict.fromkeys(others, 0)))


def _refuse_model_levels(variable: Any, dimension: str) -> None:
    """The first of these may be at the seabed or the top of the sky, so it is no fair sample."""
    if _MODEL_LEVELS.search(f"{dimension} {variable[dimension].attrs.get('standard_name')}"):
        raise MapError(
            f"the levels along {dimension!r} follow the terrain, and lie at no fixed depth or "
            "height; interpolate the flow to levels in metres first, as xgcm's `transform` does"
        )
