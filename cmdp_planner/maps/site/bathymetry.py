"""A bathymetry file: which variable is the seabed, what its values mean, and a window of them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.errors import LimitError, MapError, import_extra
from cmdp_planner.maps.forecast import mesh, netcdf
from cmdp_planner.maps.site.frame import Frame
from cmdp_planner.vehicle.motion import Reals

MAX_NODES = 40_000_000  # of a window

_STRIP = 1 << 21  # nodes that are read at once
_SIDE = 33  # points a side, from which a window is found
_DOWN = re.compile(r"sea_floor_depth.*|depth")
_UP = re.compile(r"height(_above_.*)?|(surface_|bedrock_)?altitude")
_OTHER_UNITS = {"ft": 0.3048, "foot": 0.3048, "feet": 0.3048, "fathom": 1.8288, "fathoms": 1.8288}


class Reading(NamedTuple):
    """What the site says of the file; None where it leaves that to the file."""

    variable: str | None = None
    positive: str | None = None
    units: str | None = None


@dataclass(frozen=True)
class Soundings:
    """Depths at the nodes of a grid."""

    xs: Reals  # ascending, along the file's axes
    ys: Reals
    depths: NDArray[np.floating[Any]]  # [row, column] in metres down; NaN for none
    axes: Axes


class Axes:
    """Between the site's frame and a file's axes. With no system of theirs, the two are one."""

    def __init__(self, frame: Frame, system: Any = None, middle: float | None = None) -> None:
        self._middle, self._transformer, self._unit = middle, None, 1.0
        if system is not None and frame.anchor is not None:
            pyproj, (lat, lon) = import_extra("pyproj", "sites"), frame.anchor
            site = pyproj.CRS(proj="aeqd", lat_0=lat, lon_0=lon, ellps="WGS84")
            self._transformer = pyproj.Transformer.from_crs(site, system, always_xy=True)
            if system.is_projected:
                self._unit = system.axis_info[0].unit_conversion_factor

    def from_site(self, xy: Reals) -> Reals:
        """A longitude is the one within half a turn of `middle`."""
        if self._transformer is None:
            return xy
        x, y = self._transformer.transform(xy[..., 0], xy[..., 1])
        if self._middle is not None:
            x = self._middle + (x - self._middle + 180) % 360 - 180
        return np.asarray(np.stack([x, y], axis=-1) * self._unit)

    def to_site(self, xy: Reals) -> Reals:
        if self._transformer is None:
            return xy
        x, y = np.moveaxis(xy / self._unit, -1, 0)
        return np.stack(self._transformer.transform(x, y, direction="INVERSE"), axis=-1)


class Bathymetry:
    """An open file."""

    def __init__(self, dataset: Any, reading: Reading, frame: Frame) -> None:
        field = _field(dataset, reading.variable)
        self._scale = _downward(field, reading.positive) * _metres(field, reading.units)
        x, y, geographic = mesh.horizontal_axes(dataset, [(field, field)])
        self._plane = y.dimension, x.dimension
        others = [name for name in field.dims if name not in self._plane]
        if several := [name for name in others if field.sizes[name] != 1]:
            raise MapError(
                f"{field.name} varies with {several[0]}; name a `variable` that has one depth "
                "for each point"
            )
        self._field = field.isel(dict.fromkeys(others, 0))
        self._x, self._y = x, y
        if not geographic:
            self.axes = Axes(frame, _projection(dataset, field) if frame.anchor else None)
            return
        if frame.anchor is None:
            raise MapError(
                "the site is nowhere on Earth; give it an `anchor`, or places in degrees"
            )
        if count := mesh.columns_round_the_earth(x.centres):
            turns = np.concatenate([x.centres[:count] + turn for turn in (-360, 0, 360)])
            self._x = mesh.Axis(x.dimension, turns, np.tile(x.order[:count], 3))
        middle = float(x.centres[0] + x.centres[-1]) / 2
        middle += (frame.anchor[1] - middle + 180) % 360 - 180
        self.axes = Axes(frame, import_extra("pyproj", "sites").CRS("WGS84"), middle)

    def read(self, low: Reals, high: Reals, spare: int) -> Soundings:
        """The nodes that enclose a box of the site, and `spare` more on each side."""
        box = np.stack(np.meshgrid(*np.linspace(low, high, _SIDE).T), axis=-1)
        own = self.axes.from_site(box)
        columns, rows = _part(self._x, own[..., 0], spare), _part(self._y, own[..., 1], spare)
        xs, ys = self._x.centres[columns], self._y.centres[rows]
        if min(len(xs), len(ys)) < 2:
            raise MapError("it has no values near the places; check that it covers the site")
        if len(xs) * len(ys) > MAX_NODES:
            raise LimitError(
                f"the site takes {len(xs) * len(ys):,} of its nodes and the limit is "
                f"{MAX_NODES:,}; coarsen it to the shallowest of each block, as with "
                "`gdalwarp -r max` for elevations"
            )
        depths = np.empty((len(ys), len(xs)), np.float32)
        for strip in np.array_split(np.arange(len(ys)), min(depths.size // _STRIP + 1, len(ys))):
            window = mesh.Window(self._plane, self._y.order[rows][strip], self._x.order[columns])
            depths[strip] = window.read(self._field) * self._scale
        return Soundings(xs, ys, depths, self.axes)


def _part(axis: mesh.Axis, values: Reals, spare: int) -> slice:
    first, last = axis.centres.searchsorted([values.min(), values.max()]).tolist()
    if last == 0 or first == len(axis.centres):
        return slice(0, 0)
    return slice(max(first - 1 - spare, 0), last + 1 + spare)


def _field(dataset: Any, name: str | None) -> Any:
    fields = {
        str(key): dataset[key]
        for key, one in dataset.variables.items()
        if one.ndim >= 2 and one.dtype.kind in "iuf"
    }
    if not fields:
        raise MapError("it has no grid of depths; resample it to latitude and longitude")
    if name is None:
        likely = [key for key, one in fields.items() if _directions(one)] or [*fields]
        # EMODnet has `elevation`, and beside it its statistics, such as `elevation_min`.
        name = min(likely, key=len)
        if not all(other == name or other.startswith(f"{name}_") for other in likely):
            raise MapError(
                f"it does not say which of {', '.join(likely)} is the seabed; "
                "name that as the `variable`"
            )
    if name not in fields:
        raise MapError(f"it has no grid called {name!r}; name one of {', '.join(fields)}")
    return fields[name]


def _directions(field: Any) -> set[str]:
    """The ways in which the file says that the values grow: up, down, neither or both."""
    standard = str(field.attrs.get("standard_name", "")).strip()
    said = {str(field.attrs.get("positive")).strip().lower()} & {"up", "down"}
    said |= {way for way, names in (("up", _UP), ("down", _DOWN)) if names.fullmatch(standard)}
    # Depths are stored with either sign, but an elevation is never down.
    return said or ({"up"} if str(field.name).lower().startswith("elevation") else set())


def _downward(field: Any, positive: str | None) -> int:
    described = str(field.attrs.get("long_name")).lower()
    # Older GEBCO grids have this standard name, and say in words that they are from sea level.
    if "ellipsoid" in str(field.attrs.get("standard_name")) and "sea level" not in described:
        raise MapError(
            f"{field.name} is measured from the ellipsoid, which may be 100 m from the surface; "
            "convert it to depths below sea level"
        )
    said = _directions(field)
    if positive is None and len(said) != 1:
        doubt = "has a standard_name and a `positive` that disagree on" if said else "does not say"
        raise MapError(
            f"{field.name} {doubt} which way it is measured; add `positive: up` if the seabed's "
            "values are negative, or `positive: down`"
        )
    if positive is not None and said and positive not in said:
        raise MapError(
            f"it says that {field.name} is positive {said.pop()}; leave `positive` out, or "
            "correct the file's standard_name and positive"
        )
    return 1 if (positive or said.pop()) == "down" else -1


def _metres(field: Any, units: str | None) -> float:
    own = field.attrs.get("units")
    stated, given = (
        netcdf.metres(one) or _OTHER_UNITS.get(str(one).strip().lower()) for one in (own, units)
    )
    if stated and given and stated != given:
        raise MapError(f"it says that {field.name} is in {own}; leave `units` out")
    if not (scale := stated or given):
        has = f"the units {own!r}" if own else "no units"
        raise MapError(
            f"{field.name} has {has}; if it is the seabed, add `units: m`, or ft or fathoms"
        )
    return scale


def _projection(dataset: Any, field: Any) -> Any:
    pyproj, name = import_extra("pyproj", "sites"), str(field.attrs.get("grid_mapping"))
    try:
        system = pyproj.CRS.from_cf(dataset[name].attrs)
    except (KeyError, pyproj.exceptions.CRSError):
        system = None
    if system is None or not system.is_projected:
        raise MapError(
            "it has no grid_mapping that places its axes on Earth; add one, or give the places "
            "as x and y along its axes, with no anchor"
        )
    return system
