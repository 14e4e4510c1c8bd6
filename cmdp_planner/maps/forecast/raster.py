"""A forecast as a raster in the map's frame.

With projected axes the frame is the projection's, in metres. With latitude and longitude it is
east and north of an anchor. Neither is true to scale everywhere, so each cell has a stretch.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.errors import CmdpError, MapError
from cmdp_planner.maps.forecast import netcdf
from cmdp_planner.model.limits import check_size
from cmdp_planner.vehicle.grid_motion import Reals

_EARTH_RADIUS = 6_371_000
_METRES_PER_DEGREE = math.radians(_EARTH_RADIUS)
UNEVEN = 0.01  # of a cell; axes stored in single precision are never quite even
_DEGREES = {"longitude": r"degrees?[_ ]?e(ast)?", "latitude": r"degrees?[_ ]?n(orth)?"}

Degrees = tuple[float, float]  # latitude, longitude


@dataclass(frozen=True)
class Forecast:
    edges: tuple[Reals, Reals]  # of its cells along x and y, ascending
    z: float
    flow: Reals  # [row, column, (x, y)]; NaN on land
    stretch: Reals  # likewise
    locate: Callable[[float, float], tuple[float, float]] | None
    projected: bool = True


def read_forecast(request: netcdf.Request, anchor: Degrees | None) -> Forecast:
    with _opened(request) as dataset:
        return _forecast(dataset, request, anchor)


def read_levels(request: netcdf.Request) -> Reals:
    """The depths or heights that a forecast has, ascending."""
    with _opened(request) as dataset:
        u, _ = netcdf.components(dataset, request)
        x, y, _ = _horizontal_axes(dataset, u)
        return netcdf.levels_of(dataset, u, (y.dims[0], x.dims[0]), request)


@contextmanager
def _opened(request: netcdf.Request) -> Iterator[Any]:
    try:
        with netcdf.open_dataset(request.path) as dataset:
            yield dataset
    except CmdpError:
        raise
    except (OSError, RuntimeError, ValueError, TypeError, OverflowError) as error:
        reason = getattr(error, "strerror", None) or error
        raise MapError(f"it cannot be read as a CF NetCDF forecast ({reason})") from error


def _forecast(dataset: Any, request: netcdf.Request, anchor: Degrees | None) -> Forecast:
    u, v = netcdf.components(dataset, request)
    x, y, geographic = _horizontal_axes(dataset, u)
    plane = y.dims[0], x.dims[0]
    if not set(plane) <= set(v.dims):
        raise MapError(f"{u.name} and {v.name} lie on staggered grids; interpolate them to one")
    check_size(x.size * y.size, 0)
    (first, z), (second, _) = (netcdf.velocity(dataset, one, plane, request) for one in (u, v))
    xs, ys = netcdf.unpacked(x), netcdf.unpacked(y)
    if geographic:
        xs = np.unwrap(xs, period=360)
    order = np.ix_(_ascending(y.name, ys), _ascending(x.name, xs))
    xs, ys, flow = np.sort(xs), np.sort(ys), np.stack([first, second], axis=2)[order]
    if geographic:
        return _on_the_globe(xs, ys, z, flow, anchor)
    if anchor is not None:
        raise MapError("its axes are projected, and are the map's frame; leave `anchor` out")
    xs, ys = xs * _axis_metres(x), ys * _axis_metres(y)
    eastward = re.match(r"(?!grid_).*eastward", str(u.attrs.get("standard_name"))) is not None
    degrees = [_find(dataset, set(plane), name) for name in ("latitude", "longitude")]
    if any(found is None for found in degrees):
        if eastward:
            raise MapError(
                f"{u.name} points east, but the file has no latitudes and longitudes "
                "to tell where east is on its projected axes"
            )
        return Forecast((_edges(xs), _edges(ys)), z, flow, np.ones_like(flow), None)
    lat, lon = (netcdf.unpacked(found.transpose(*plane))[order] for found in degrees)
    return _on_a_projection(xs, ys, z, flow, (lat, lon), eastward)


def _on_the_globe(
    lon: Reals, lat: Reals, z: float, flow: Reals, anchor: Degrees | None
) -> Forecast:
    middle = float(lon[0] + lon[-1]) / 2
    lat0, lon0 = anchor or (float(lat[0] + lat[-1]) / 2, middle)
    eastward = _METRES_PER_DEGREE * math.cos(math.radians(lat0))

    def near(longitude: float) -> float:
        return middle + (longitude - middle + 180) % 360 - 180

    def locate(latitude: float, longitude: float) -> tuple[float, float]:
        return (near(longitude) - near(lon0)) * eastward, (latitude - lat0) * _METRES_PER_DEGREE

    stretch = np.ones_like(flow)
    stretch[..., 0] = np.cos(np.radians(lat))[:, None] / math.cos(math.radians(lat0))
    edges = _edges((lon - near(lon0)) * eastward), _edges((lat - lat0) * _METRES_PER_DEGREE)
    return Forecast(edges, z, flow, stretch, locate, projected=False)


def _on_a_projection(
    xs: Reals, ys: Reals, z: float, flow: Reals, degrees: tuple[Reals, Reals], eastward: bool
) -> Forecast:
    """The file's own latitudes and longitudes give the scale and the bearing of its axes."""
    points = _on_the_sphere(*degrees)
    tangents = np.stack([np.gradient(points, xs, axis=1), np.gradient(points, ys, axis=0)], axis=2)
    stretch = np.linalg.norm(tangents, axis=3)
    if eastward:
        lon = np.radians(degrees[1])
        east = np.stack([-np.sin(lon), np.cos(lon), np.zeros_like(lon)], axis=2)
        north = np.cross(points, east) / _EARTH_RADIUS
        vector = flow[..., :1] * east + flow[..., 1:] * north
        flow = np.einsum("rcak,rck->rca", tangents, vector) / np.maximum(stretch, 1e-12)
    locate = partial(_project, xs, ys, points, tangents)
    return Forecast((_edges(xs), _edges(ys)), z, flow, stretch, locate)


def _project(
    xs: Reals, ys: Reals, points: Reals, tangents: Reals, lat: float, lon: float
) -> tuple[float, float]:
    """From the nearest of the forecast's points, along its tangents."""
    offsets = _on_the_sphere(np.array(lat), np.array(lon)) - points
    distance = np.where(np.isfinite(tangents).all((2, 3)), np.linalg.norm(offsets, axis=2), np.inf)
    row, column = divmod(int(distance.argmin()), len(xs))
    step = np.linalg.lstsq(tangents[row, column].T, offsets[row, column], rcond=None)[0]
    # On the far side of the Earth, the offset is long but its part along the tangents is not.
    flat = np.linalg.norm(step @ tangents[row, column])
    step *= distance[row, column] / flat if flat else 1.0
    return float(xs[column] + step[0]), float(ys[row] + step[1])


def _on_the_sphere(lat: Reals, lon: Reals) -> Reals:
    lat, lon = np.radians(lat), np.radians(lon)
    unit = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    points: Reals = np.stack(unit, axis=-1) * _EARTH_RADIUS
    return points


def _horizontal_axes(dataset: Any, variable: Any) -> tuple[Any, Any, bool]:
    """x, y, and whether they are longitude and latitude."""
    for geographic, names in ((True, ("longitude", "latitude")), (False, ("x", "y"))):
        x, y = (
            next((a for d in variable.dims if (a := _find(dataset, {d}, name)) is not None), None)
            for name in names
        )
        if x is not None and y is not None and x.dims != y.dims:
            return x, y, geographic
    raise MapError(
        f"the dimensions of {variable.name} ({', '.join(variable.dims)}) have neither latitude "
        "and longitude nor projected x and y as their axes; regrid it to one of those"
    )


def _find(dataset: Any, dimensions: set[str], role: str) -> Any:
    """The variable over just these dimensions that is the latitude, longitude, x or y."""
    for name, variable in dataset.variables.items():
        if set(variable.dims) != dimensions:
            continue
        standard, units = variable.attrs.get("standard_name"), str(variable.attrs.get("units", ""))
        called = str(name).lower()
        if role in _DEGREES:
            unlabelled = standard is None and units in ("", "degree", "degrees")
            found = standard == role or (unlabelled and called in (role, role[:3]))
            found = found or bool(re.fullmatch(_DEGREES[role], units.lower()))
        else:
            labels = called, str(variable.attrs.get("axis")).lower()
            found = standard == f"projection_{role}_coordinate" or role in labels
        if found:
            return dataset[name]
    return None


def _axis_metres(axis: Any) -> float:
    scale = netcdf.metres(axis.attrs.get("units"))
    if scale is None:
        raise MapError(
            f"its axis {axis.name} has the units {axis.attrs.get('units')!r}; "
            "regrid it to latitude and longitude, or to projected axes in m or km"
        )
    return scale


def _ascending(name: str, values: Reals) -> NDArray[np.intp]:
    steps = np.diff(values)
    if not len(steps) or not ((steps > 0).all() or (steps < 0).all()):
        raise MapError(f"its axis {name} must have two values or more, that only rise or only fall")
    return values.argsort()


def _edges(centres: Reals) -> Reals:
    """Halfway between neighbours; evenly spaced where the centres are, but for rounding."""
    even = np.linspace(centres[0], centres[-1], len(centres))
    if np.abs(centres - even).max() <= UNEVEN * (even[1] - even[0]):
        centres = even
    extended = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    return (extended[:-1] + extended[1:]) / 2
