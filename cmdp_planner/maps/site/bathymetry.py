"""A bathymetry file: which variable is the seabed, what its values mean, and a window of them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cmdp_planner.earth import Cells, Frame, fitted_warps, lattice
from cmdp_planner.errors import LimitError, MapError, import_extra
from cmdp_planner.maps.forecast import land, mesh, netcdf
from cmdp_planner.maps.site.polar_depths import regridded
from cmdp_planner.site.ground import Heights
from cmdp_planner.vehicle.motion import Reals

MAX_NODES = 40_000_000  # of a window

_STRIP = 1 << 21  # nodes that are read at once
_SIDE = 33  # points a side, from which a window is found
_WARP_ERROR = 0.01  # of a cell
_DEEPEST = 11_000  # metres; past this, and at 9999, a value is a fill that was not declared
_RASTER = re.compile(rb"II[*+]\0|MM\0[*+]|(?i:\s*ncols\s)")
_DOWN = re.compile(r"sea_floor_depth.*|depth")
_UP = re.compile(r"height(_above_.*)?|(surface_|bedrock_)?altitude")
_EARTH_KEYS = {"crs_wkt", "spatial_ref", "earth_radius", "semi_major_axis", "horizontal_datum_name"}
_AGREEMENT = 0.25  # of a cell, between a projection and the file's own latitudes and longitudes
_OTHER_UNITS = {"ft": 0.3048, "foot": 0.3048, "feet": 0.3048, "fathom": 1.8288, "fathoms": 1.8288}


class Reading(NamedTuple):
    """What the site says of the file; None where it leaves that to the file."""

    variable: str | None = None
    positive: str | None = None
    units: str | None = None


class _Projection:
    """From the site's frame to a file's axes."""

    def __init__(self, frame: Frame, system: Any, middle: float | None = None) -> None:
        self.frame, self._middle, self.gives_degrees = frame, middle, not system.is_projected
        transformers = import_extra("pyproj", "sites").Transformer
        self._from_degrees = transformers.from_crs("WGS84", system, always_xy=True)
        self._unit = system.axis_info[0].unit_conversion_factor if system.is_projected else 1.0

    def __call__(self, xy: Reals) -> Reals:
        """A longitude is the one within half a turn of `middle`."""
        x, y = self._from_degrees.transform(*self.frame.locate(xy).T[::-1])
        if self._middle is not None:
            x = self._middle + (x - self._middle + 180) % 360 - 180
        return np.asarray(np.column_stack([x, y]) * self._unit)


@contextmanager
def open_bathymetry(path: Path, reading: Reading, frame: Frame | None) -> Iterator[Bathymetry]:
    with path.open("rb") as file:
        if _RASTER.match(file.read(32)):
            raise MapError(
                "it is a GeoTIFF or an Esri grid; convert it, as with "
                "`gdal_translate -of netCDF IN OUT.nc`"
            )
    with netcdf.open_dataset(path) as dataset:
        yield Bathymetry(dataset, reading, frame)


class Bathymetry:
    """An open file."""

    def __init__(self, dataset: Any, reading: Reading, frame: Frame | None) -> None:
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
        self._dataset, self._x, self._y = dataset, x, y
        self._project: _Projection | None = None  # with no anchor, the file's axes are the site's
        if not geographic:
            if frame is not None:
                self._project = _Projection(frame, _system(dataset, field, x, y))
            return
        if frame is None:
            raise MapError(
                "the site is nowhere on Earth; give it an `anchor`, or places in degrees"
            )
        if count := mesh.columns_round_the_earth(x.centres):
            turns = np.concatenate([x.centres[:count] + turn for turn in (-360, 0, 360)])
            self._x = mesh.Axis(x.dimension, turns, np.tile(x.order[:count], 3))
        middle = float(x.centres[0] + x.centres[-1]) / 2
        middle += (frame.anchor[1] - middle + 180) % 360 - 180
        self._project = _Projection(frame, import_extra("pyproj", "sites").CRS("WGS84"), middle)

    def read(self, low: Reals, high: Reals, spare: int) -> tuple[Cells, Heights]:
        """The nodes that enclose a box of the site, and `spare` more on each side.

        They are the corners of the cells. Their depths are in metres down, and NaN for none.
        """
        box = lattice(low, high, _SIDE)
        own = self._project(box) if self._project else box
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
            found = window.read(self._field) * self._scale
            filled = (np.abs(found) > _DEEPEST) | np.isclose(found, 9999, rtol=0, atol=0.01)
            masked = land.is_dry(self._dataset, window, {}, 0.0) & (found > 0)
            depths[strip] = np.where(filled | masked, np.nan, found)
        try:
            return self._placed(Cells(xs, ys), low, high, spare), depths
        except MapError:
            if self._project is None or not self._project.gives_degrees:
                raise
            return regridded(
                Cells(xs, ys), depths, self._project.frame, self._project, box[[0, -1]]
            )

    def _placed(self, cells: Cells, low: Reals, high: Reals, spare: int) -> Cells:
        if self._project is None:
            return cells
        # How large the cells are in metres tells how far they reach beyond the box.
        tolerance = _WARP_ERROR * cells.steps
        rough = replace(cells, warps=fitted_warps(self._project, low - 1, high + 1, tolerance))
        beyond = (spare + 1) * rough.spacing.max()
        return replace(
            cells, warps=fitted_warps(self._project, low - beyond, high + beyond, tolerance)
        )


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


def _system(dataset: Any, field: Any, x: mesh.Axis, y: mesh.Axis) -> Any:
    """The file's own. Where it has latitudes and longitudes too, the two must agree."""
    pyproj, plane = import_extra("pyproj", "sites"), (y.dimension, x.dimension)
    mapping = dataset.variables.get(str(field.attrs.get("grid_mapping")))
    lon, lat = (mesh.find(dataset, set(plane), role) for role in ("longitude", "latitude"))
    checked = lon is not None and lat is not None
    problem = "it has no grid_mapping that places its axes on an Earth of known shape"
    for system in _systems({} if mapping is None else mapping.attrs, guess_earth=checked):
        if not checked:
            return system
        columns, rows = (np.arange(len(a.order))[:: len(a.order) // 4 + 1] for a in (x, y))
        window = mesh.Window(plane, y.order[rows], x.order[columns])
        to_axes = pyproj.Transformer.from_crs("WGS84", system, always_xy=True)
        found = np.array(to_axes.transform(window.read(lon), window.read(lat)))
        found *= system.axis_info[0].unit_conversion_factor
        apart = np.hypot(*(found - np.meshgrid(x.centres[columns], y.centres[rows])))
        if np.fmax.reduce(apart, axis=None) <= _AGREEMENT * np.diff(x.centres).min():
            return system
        problem = "its grid_mapping disagrees with its latitudes and longitudes"
    raise MapError(
        f"{problem}; regrid it to latitude and longitude, or give the places as x and y along its "
        "axes, with no anchor"
    )


def _systems(mapping: dict[str, Any], guess_earth: bool) -> Iterator[Any]:
    """Without the shape of the Earth, a projection may be tens of kilometres out."""
    pyproj = import_extra("pyproj", "sites")
    forms = [(pyproj.CRS, text) for key, text in mapping.items() if key.startswith("proj4")]
    if guess_earth or _EARTH_KEYS & set(mapping):
        forms.insert(0, (pyproj.CRS.from_cf, mapping))
    for read, form in forms:
        with suppress(KeyError, pyproj.exceptions.CRSError):
            if (system := read(form)).is_projected:
                yield system
