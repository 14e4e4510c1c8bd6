"""A forecast's horizontal axes, and how a window of them is read."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.errors import MapError
from cmdp_planner.maps.forecast import netcdf
from cmdp_planner.vehicle.grid_motion import Reals

UNEVEN = 0.01  # of a cell; axes stored in single precision are never quite even
_DEGREES = {"longitude": r"degrees?[_ ]?e(ast)?", "latitude": r"degrees?[_ ]?n(orth)?"}
_NEIGHBOURS = 1.5  # of the usual step: longitudes no further apart have no gap between them
_TRIANGLE_DIMENSIONS = {"nele", "nface", "nSCHISM_hgrid_face"}  # FVCOM, ADCIRC and SCHISM
_REGRID = "`cdo {},GRID.txt IN.nc OUT.nc`, where GRID.txt describes a lonlat grid"

Order = NDArray[np.intp]


@dataclass(frozen=True)
class Axis:
    dimension: str
    centres: Reals  # ascending, in degrees or metres
    order: Order  # where each of those is in the file


@dataclass(frozen=True)
class Window:
    """Some rows and columns of a forecast, by their indices in the file."""

    plane: tuple[str, str]
    rows: Order
    columns: Order

    def read(self, variable: Any) -> Reals:
        """[..., row, column]. Only these are taken from the file, in as few pieces as can be."""
        (rows, row_order), (columns, column_order) = map(_runs, (self.rows, self.columns))
        y, x = self.plane
        pieces = [[netcdf.unpacked(variable.isel({y: r, x: c})) for c in columns] for r in rows]
        axes = variable.dims.index(y), variable.dims.index(x)
        values = np.block([[np.moveaxis(one, axes, (-2, -1)) for one in row] for row in pieces])
        return values[..., row_order[:, None], column_order]


def _runs(indices: Order) -> tuple[list[slice], Order]:
    """Slices that hold just these indices, and where each index is among those."""
    unique, order = np.unique(indices, return_inverse=True)
    steps = np.diff(unique)
    if len(steps) and (steps == steps[0]).all():
        return [slice(unique[0], unique[-1] + 1, steps[0])], order
    runs = np.split(unique, np.flatnonzero(steps > 1) + 1)
    return [slice(run[0], run[-1] + 1) for run in runs], order


def horizontal_axes(dataset: Any, pairs: list[tuple[Any, Any]]) -> tuple[Axis, Axis, bool]:
    """x, y, and whether they are longitude and latitude."""
    u, v = pairs[0]
    for geographic, names in ((True, ("longitude", "latitude")), (False, ("x", "y"))):
        x, y = (
            next((a for d in u.dims if (a := find(dataset, {d}, name)) is not None), None)
            for name in names
        )
        if x is None or y is None or x.dims == y.dims:
            continue
        for other in (variable for pair in pairs for variable in pair):
            if not {*x.dims, *y.dims} <= set(other.dims):
                raise _staggered(u, other)
        if geographic:
            return _longitudes(x), _axis(y, netcdf.unpacked(y)), True
        x, y = (_axis(one, netcdf.unpacked(one) * _axis_metres(one)) for one in (x, y))
        return x, y, False
    refuse_triangles(dataset)
    refuse_staggered(u, v)
    curved = "" if find(dataset, set(u.dims[-2:]), "latitude") is None else ", so it is curvilinear"
    raise MapError(
        f"the dimensions of {u.name} ({', '.join(u.dims)}) have neither latitude and longitude "
        f"nor projected x and y as their axes{curved}; turn the "
        f"components to east and north, and regrid them, as with {_REGRID.format('remapbil')}"
    )


def refuse_triangles(dataset: Any) -> None:
    roles = {str(variable.attrs.get("cf_role")) for variable in dataset.variables.values()}
    scattered = any(
        size > 1 and all(find(dataset, {dimension}, role) is not None for role in _DEGREES)
        for dimension, size in dataset.sizes.items()
    )
    if scattered or "mesh_topology" in roles or _TRIANGLE_DIMENSIONS & set(dataset.sizes):
        raise MapError(
            "it is a triangular or other unstructured mesh; resample it to latitude and "
            f"longitude, as with {_REGRID.format('remapnn')}, and mask the land, which that fills"
        )


def refuse_staggered(u: Any, v: Any) -> None:
    if set(u.dims) != set(v.dims):
        raise _staggered(u, v)


def _staggered(u: Any, v: Any) -> MapError:
    return MapError(
        f"{u.name} and {v.name} lie on staggered grids; average both to the centres of the cells "
        "and turn them to east and north, as xgcm or xroms does, then regrid them, as with "
        + _REGRID.format("remapbil")
    )


def find(dataset: Any, dimensions: set[str], role: str) -> Any:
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
            "regrid it to projected axes in m or km, or to latitude and longitude, as with "
            + _REGRID.format("remapbil")
        )
    return scale


def _axis(variable: Any, values: Reals) -> Axis:
    if not _is_monotonic(values):
        raise MapError(
            f"its axis {variable.name} must have two values or more, that only rise or only fall"
        )
    return Axis(variable.dims[0], np.sort(values), values.argsort())


def _is_monotonic(values: Reals) -> bool:
    steps = np.diff(values)
    return bool(len(steps) and ((steps > 0).all() or (steps < 0).all()))


def _longitudes(variable: Any) -> Axis:
    """A region across the seam may be stored in two parts: 0 to 5, and then 355 to 359."""
    values = netcdf.unpacked(variable)
    axis = _axis(variable, values if _is_monotonic(values) else np.unwrap(values, period=360))
    steps, seam = np.diff(axis.centres), axis.centres[0] + 360 - axis.centres[-1]
    usual = min(float(np.median(steps)), 180)
    if not 0 < seam <= _NEIGHBOURS * usual or steps.max() <= 2 * _NEIGHBOURS * max(
        seam, steps.min()
    ):
        return axis
    first = int(steps.argmax()) + 1
    centres = np.concatenate([axis.centres[first:], axis.centres[:first] + 360])
    return Axis(axis.dimension, centres, np.roll(axis.order, -first))


def columns_round_the_earth(longitudes: Reals) -> int:
    """How many columns make one turn, without repeats such as 360 after 0; 0 for a region."""
    step = float(np.median(np.diff(longitudes)))
    count = int(longitudes.searchsorted(longitudes[0] + 360 - step / 2))
    return count if longitudes[0] + 360 - longitudes[count - 1] <= _NEIGHBOURS * step else 0


def cell_edges(centres: Reals) -> Reals:
    """Halfway between neighbours; evenly spaced where the centres are, but for rounding."""
    even = np.linspace(centres[0], centres[-1], len(centres))
    if np.abs(centres - even).max() <= UNEVEN * (even[1] - even[0]):
        centres = even
    extended = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    return (extended[:-1] + extended[1:]) / 2
