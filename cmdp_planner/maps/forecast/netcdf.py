"""The conventions of a CF NetCDF file: units, packing, missing values and times."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from cmdp_planner.errors import CmdpError, MapError, import_extra
from cmdp_planner.maps.forecast.other_formats import HEAD_BYTES, advice_on_forecast
from cmdp_planner.vehicle.grid_motion import Reals

VERTICAL = {"current": "depth", "wind": "height"}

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
_FOOT = 0.3048
_OTHER_SPEEDS = {
    **dict.fromkeys(("knot", "knots", "kt", "kts", "kn"), 1852 / 3600),
    **dict.fromkeys(("mph", "mi/h", "mi h-1"), 5280 * _FOOT / 3600),
    **dict.fromkeys(("ft/s", "ft s-1"), _FOOT),
}

Blend = list[tuple[int, float]]  # indices and their weights


@dataclass(frozen=True)
class Request:
    """What a map asks of a forecast."""

    path: Path
    medium: str  # current or wind
    time: datetime | None = None  # UTC; None is the first
    level: float | None = None  # depth or height, in metres; None is the vehicle's
    variables: tuple[str, str] | None = None
    pressure: float | None = None  # hPa
    vehicle_level: float | None = None  # its depth or height; None is near the surface

    @property
    def upward(self) -> int:
        """What turns a level into a z, and back."""
        return 1 if self.medium == "wind" else -1


def metres(units: object) -> float | None:
    """The metres in one of a unit of length; None for any other unit."""
    text = str(units).strip().lower()
    if text in ("ft", "foot", "feet"):
        return _FOOT
    match = re.fullmatch(_LENGTH, text)
    return _METRES[match[1]] if match else None


def metres_per_second(units: object) -> float | None:
    """The m/s in one of a unit of speed; None for any other unit."""
    text = str(units).strip().lower()
    if text in _OTHER_SPEEDS:
        return _OTHER_SPEEDS[text]
    match = _SPEED.fullmatch(text)
    if not match:
        return None
    return _METRES[match[1]] / (3600 if (match[2] or match[3]).startswith("h") else 1)


@contextmanager
def open_dataset(path: Path) -> Iterator[Any]:
    """The file as it is stored: `unpacked` decodes only the slices that are used."""
    try:
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
        if advice := advice_on_forecast(head):
            raise MapError(f"it is {advice}")
        xarray = import_extra("xarray", "maps")
        import_extra("netCDF4", "maps")
        with xarray.open_dataset(path, engine="netcdf4", decode_cf=False) as dataset:
            # The library reads what a classic file lacks as zeros: still water, and no land.
            if head.startswith(b"CDF") and path.stat().st_size < dataset.nbytes:
                raise MapError("the file is cut short; fetch it again")
            yield dataset
    except CmdpError:
        raise
    except (OSError, RuntimeError, ValueError, TypeError, OverflowError) as error:
        reason = getattr(error, "strerror", None) or error
        raise MapError(f"it cannot be read as a CF NetCDF forecast ({reason})") from error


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


def axes_of(dataset: Any, variable: Any) -> list[Any]:
    """A variable's coordinates of at most one dimension, its dimensions' own first."""
    names = [*variable.dims, *str(variable.attrs.get("coordinates", "")).split()]
    found = [dataset[name] for name in names if name in dataset.variables]
    return [axis for axis in found if axis.ndim <= 1 and set(axis.dims) <= set(variable.dims)]


def time_axis(dataset: Any, variable: Any) -> Any:
    for axis in axes_of(dataset, variable):
        issued = axis.attrs.get("standard_name") == "forecast_reference_time"
        if " since " in str(axis.attrs.get("units")) and not issued:
            return axis
    return None


def moments(axis: Any, time: datetime | None) -> list[tuple[dict[str, int], float]]:
    """The slices along a time axis that make up one moment, and their weights."""
    if axis is None:
        if time is not None:
            raise MapError("it has no times to choose from; leave `time` out")
        return [({}, 1.0)]
    netcdf = import_extra("netCDF4", "maps")
    values = axis_values(axis)
    clock = _clock(axis)
    wanted = values.min() if time is None else float(netcdf.date2num(time, *clock))
    parts = blend(values, wanted)
    if not parts:
        first, last = (netcdf.num2date(v, *clock).isoformat() for v in (values.min(), values.max()))
        raise MapError(f"it runs from {first} to {last} UTC; choose a `time` between them")
    return [(dict.fromkeys(axis.dims, index), weight) for index, weight in parts]


def dates(axis: Any) -> list[datetime]:
    """Less any that is no real date."""
    found = []
    for date in import_extra("netCDF4", "maps").num2date(axis_values(axis), *_clock(axis)):
        with suppress(ValueError):
            found.append(datetime.fromisoformat(date.isoformat()))
    return found


def _clock(axis: Any) -> tuple[str, str]:
    return axis.attrs["units"], str(axis.attrs.get("calendar", "standard")).lower()


def axis_values(axis: Any) -> Reals:
    values = np.atleast_1d(unpacked(axis))
    if not np.isfinite(values).all():
        raise MapError(f"its axis {axis.name} has missing values")
    return values


def blend(values: Reals, wanted: float) -> Blend:
    """Linear interpolation; nothing where `wanted` is out of range."""
    distance = values - wanted
    nearest = int(np.abs(distance).argmin())
    step = np.abs(np.diff(values)).min() if len(values) > 1 else min(abs(values[0]), 1.0)
    if abs(distance[nearest]) <= 1e-4 * step:
        return [(nearest, 1.0)]
    if not distance.min() < 0 < distance.max():
        return []
    below = int(np.where(distance < 0, distance, -np.inf).argmax())
    above = int(np.where(distance > 0, distance, np.inf).argmin())
    share = float(-distance[below] / (values[above] - values[below]))
    return [(below, 1 - share), (above, share)]
