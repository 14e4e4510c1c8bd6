"""One horizontal slice of a flow, out of a CF NetCDF file, in metres per second."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from cmdp_planner.errors import MapError, import_extra
from cmdp_planner.vehicle.grid_motion import Reals

VERTICAL = {"current": "depth", "wind": "height"}

# Standard names of the first component, best first; the second's follows from it.
_STANDARD_NAMES = {
    "current": (
        "eastward_sea_water_velocity",
        "sea_water_x_velocity",
        "x_sea_water_velocity",
        "surface_eastward_sea_water_velocity",
        "surface_geostrophic_eastward_sea_water_velocity",
        "barotropic_eastward_sea_water_velocity",
        "barotropic_sea_water_x_velocity",
    ),
    "wind": ("eastward_wind", "x_wind", "grid_eastward_wind"),
}
_METRES = {
    "": 1.0,
    "k": 1e3,
    "kilo": 1e3,
    "c": 1e-2,
    "centi": 1e-2,
    "m": 1e-3,
    "milli": 1e-3,
}
_LENGTH = rf"({'|'.join(_METRES)})m(?:eters?|etres?)?"
_TIME = r"(s|secs?|seconds?|h|hr|hours?)"
_SPEED = re.compile(rf"{_LENGTH}(?:\s*(?:/|per)\s*{_TIME}|[\s.*]*{_TIME}(?:\^|\*\*)?-1)")
_SURFACE = 5.0  # metres; many ocean models have their top level a little below 0
_KNOT = 1852 / 3600
_FASTEST = 200.0  # m/s; more than any wind, so it is a fill value that was not declared


@dataclass(frozen=True)
class Request:
    """What a map asks of a forecast."""

    path: Path
    medium: str  # current or wind
    time: datetime | None = None  # UTC; None is the first
    level: float | None = None  # depth or height, in metres; None is the nearest to the surface
    variables: tuple[str, str] | None = None


def metres(units: object) -> float | None:
    """The metres in one of a unit of length; None for any other unit."""
    match = re.fullmatch(_LENGTH, str(units).strip().lower())
    return _METRES[match[1]] if match else None


def metres_per_second(units: object) -> float | None:
    """The m/s in one of a unit of speed; None for any other unit."""
    text = str(units).strip().lower()
    if text in ("knot", "knots", "kt", "kts", "kn"):
        return _KNOT
    match = _SPEED.fullmatch(text)
    if not match:
        return None
    return _METRES[match[1]] / (3600 if (match[2] or match[3]).startswith("h") else 1)


def open_dataset(path: Path) -> Any:
    """The file as it is stored: `unpacked` decodes only the slices that are used."""
    xarray = import_extra("xarray", "maps")
    import_extra("netCDF4", "maps")
    with path.open("rb") as file:
        classic = file.read(3) == b"CDF"
    dataset = xarray.open_dataset(path, engine="netcdf4", decode_cf=False)
    # The library reads what is missing from a classic file as zeros: still water, and no land.
    if classic and path.stat().st_size < dataset.nbytes:
        dataset.close()
        raise MapError("the file is cut short; fetch it again")
    return dataset


def components(dataset: Any, request: Request) -> tuple[Any, Any]:
    """The variables that hold the flow's two components."""
    listed = ", ".join(map(str, list(dataset.data_vars)[:20]))
    if request.variables is not None:
        for name in request.variables:
            if name not in dataset.data_vars:
                raise MapError(f"it has no variable {name!r}; its variables are {listed}")
        return dataset[request.variables[0]], dataset[request.variables[1]]
    for first in _STANDARD_NAMES[request.medium]:
        second = first.replace("eastward", "northward").replace("x_", "y_")
        us, vs = (list(dataset.filter_by_attrs(standard_name=n).data_vars) for n in (first, second))
        if len(us) == len(vs) == 1:
            return dataset[us[0]], dataset[vs[0]]
        if us and vs:
            raise MapError(
                f"several variables are a {request.medium} ({', '.join(us + vs)}); "
                f"choose two, as in variables: [{us[0]}, {vs[0]}]"
            )
    raise MapError(
        f"no pair of variables has the standard names of a {request.medium}, such as "
        f"{_STANDARD_NAMES[request.medium][0]}; name the two components, as in variables: [u, v]. "
        f"Its variables are {listed}"
    )


def unpacked(variable: Any) -> Reals:
    """A stored variable's values, scaled, with NaN wherever CF says that there is none."""
    xarray = import_extra("xarray", "maps")
    stored = xarray.Variable(variable.dims, variable.values, variable.attrs)
    values = xarray.decode_cf(
        xarray.Dataset({"_": stored}),
        decode_times=False,
        decode_coords=False,
        decode_timedelta=False,
    )["_"].values.astype(np.float64)
    raw, attributes = stored.values, stored.attrs
    # xarray applies neither the valid range nor the format's default fill value.
    low, high = attributes.get(
        "valid_range", (attributes.get("valid_min"), attributes.get("valid_max"))
    )
    for bound, outside in ((low, np.less), (high, np.greater)):
        if bound is not None:
            packed = np.asarray(bound).dtype.kind == raw.dtype.kind
            values = np.where(outside(raw if packed else values, bound), np.nan, values)
    if "_FillValue" not in attributes and raw.itemsize > 1:
        default = import_extra("netCDF4", "maps").default_fillvals.get(raw.dtype.str[1:])
        values = np.where(raw == np.array(default, raw.dtype), np.nan, values)
    return np.asarray(values)


def velocity(
    dataset: Any, variable: Any, plane: tuple[str, str], request: Request
) -> tuple[Reals, float]:
    """A component over the dimensions of `plane`, in that order, and its z in metres."""
    units = variable.attrs.get("units")
    scale = metres_per_second(units)
    if scale is None:
        raise MapError(
            f"{variable.name} has the units {units!r}, and should have a speed such as 'm s-1'"
        )
    times, levels = _time_axis(dataset, variable), _vertical_axis(dataset, variable, plane)
    for dimension, size in variable.sizes.items():
        known = [*plane, *(d for axis in (times, levels) if axis is not None for d in axis.dims)]
        if dimension not in known:
            if size != 1:
                raise MapError(
                    f"{variable.name} has {size} entries along {dimension!r}, which is neither a "
                    f"time nor a {VERTICAL[request.medium]} in metres; keep just one of them"
                )
            variable = variable.isel({dimension: 0})
    z, layers = _layers(levels, request)
    values = sum(
        weight * share * unpacked(variable.isel(when | where).transpose(*plane))
        for when, weight in _moments(times, request.time)
        for where, share in layers
    )
    speeds = np.asarray(values) * scale
    return np.where(np.abs(speeds) <= _FASTEST, speeds, np.nan), z


def levels_of(dataset: Any, variable: Any, plane: tuple[str, str], request: Request) -> Reals:
    """The depths or heights that a variable has, ascending; none if it has no such axis."""
    axis = _vertical_axis(dataset, variable, plane)
    return np.empty(0) if axis is None else np.sort(_level_values(axis, request))


def _level_values(axis: Any, request: Request) -> Reals:
    sign = 1 if VERTICAL[request.medium] == "height" else -1
    return np.atleast_1d(unpacked(axis)) * (metres(axis.attrs["units"]) or 1) * _upward(axis) * sign


def _axes_of(dataset: Any, variable: Any) -> list[Any]:
    """A variable's coordinates of at most one dimension, its dimensions' own first."""
    names = [*variable.dims, *str(variable.attrs.get("coordinates", "")).split()]
    found = [dataset[name] for name in names if name in dataset.variables]
    return [axis for axis in found if axis.ndim <= 1 and set(axis.dims) <= set(variable.dims)]


def _time_axis(dataset: Any, variable: Any) -> Any:
    for axis in _axes_of(dataset, variable):
        issued = axis.attrs.get("standard_name") == "forecast_reference_time"
        if " since " in str(axis.attrs.get("units")) and not issued:
            return axis
    return None


def _vertical_axis(dataset: Any, variable: Any, plane: tuple[str, str]) -> Any:
    for axis in _axes_of(dataset, variable):
        if metres(axis.attrs.get("units")) and _upward(axis) and not set(axis.dims) & set(plane):
            return axis
    return None


def _upward(axis: Any) -> int:
    """1 for an axis that rises, -1 for one that sinks, and 0 for one that does not say."""
    signs = {"up": 1, "height": 1, "altitude": 1, "down": -1, "depth": -1}
    clues = (axis.attrs.get("positive"), axis.attrs.get("standard_name"), axis.name)
    return next((signs[clue] for clue in (str(c).lower() for c in clues) if clue in signs), 0)


_Blend = list[tuple[dict[str, int], float]]  # slices and their weights


def _moments(axis: Any, time: datetime | None) -> _Blend:
    if axis is None:
        if time is not None:
            raise MapError("it has no times to choose from; leave `time` out")
        return [({}, 1.0)]
    netcdf = import_extra("netCDF4", "maps")
    values = np.atleast_1d(unpacked(axis))
    clock = axis.attrs["units"], str(axis.attrs.get("calendar", "standard")).lower()
    wanted = values.min() if time is None else float(netcdf.date2num(time, *clock))
    blend = _blend(axis, values, wanted)
    if not blend:
        first, last = (netcdf.num2date(v, *clock).isoformat() for v in (values.min(), values.max()))
        raise MapError(f"it runs from {first} to {last} UTC; choose a `time` between them")
    return blend


def _layers(axis: Any, request: Request) -> tuple[float, _Blend]:
    key = VERTICAL[request.medium]
    sign = 1 if key == "height" else -1
    if axis is None:
        if request.level:
            raise MapError(f"it has no {key}s to choose from; leave `{key}` out")
        return 0.0, [({}, 1.0)]
    values = _level_values(axis, request)
    top, wanted = float(values[np.abs(values).argmin()]), request.level
    if wanted is None or (wanted == 0 and abs(top) <= _SURFACE):
        wanted = top
    blend = _blend(axis, values, wanted)
    if not blend:
        raise MapError(
            f"its {key}s run from {values.min() + 0:g} to {values.max() + 0:g} m; "
            f"choose a `{key}` between them"
        )
    return sign * wanted + 0, blend


def _blend(axis: Any, values: Reals, wanted: float) -> _Blend:
    """Linear interpolation; nothing where `wanted` is out of range."""
    if not np.isfinite(values).all():
        raise MapError(f"its axis {axis.name} has missing values")
    distance = values - wanted
    nearest = int(np.abs(distance).argmin())
    step = np.abs(np.diff(values)).min() if len(values) > 1 else min(abs(values[0]), 1.0)
    if abs(distance[nearest]) <= 1e-4 * step:
        return [(dict.fromkeys(axis.dims, nearest), 1.0)]
    if not distance.min() < 0 < distance.max():
        return []
    below = int(np.where(distance < 0, distance, -np.inf).argmax())
    above = int(np.where(distance > 0, distance, np.inf).argmin())
    share = float(-distance[below] / (values[above] - values[below]))
    return [({axis.dims[0]: below}, 1 - share), ({axis.dims[0]: above}, share)]
