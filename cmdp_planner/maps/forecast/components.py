"""Which of a forecast's variables hold the flow."""

from __future__ import annotations

import re
import warnings
from typing import Any

from cmdp_planner.errors import MapError, MapWarning
from cmdp_planner.maps.forecast.mesh import refuse_staggered, refuse_triangles
from cmdp_planner.maps.forecast.netcdf import Request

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
# What ERA5, MERRA-2, wgrib2, Copernicus Marine and HYCOM call the eastward component.
_USUAL_NAMES = {
    "current": r"(?i)uo|water_u",
    "wind": r"(?i)u100?|100?u|u\d+m|ugrd_\d+maboveground",
}
_TO_SECOND, _TO_FIRST = str.maketrans("uU", "vV"), str.maketrans("vV", "uU")

Pair = tuple[Any, Any]


def find_pairs(dataset: Any, request: Request) -> list[Pair]:
    """The flow's two components. A file may have a pair for each of its levels."""
    names = [str(name) for name in dataset.data_vars]
    listed = ", ".join(names[:20])
    if request.variables is not None:
        for name in request.variables:
            if name not in names:
                raise MapError(f"it has no variable {name!r}; its variables are {listed}")
        u, v = (dataset[name] for name in request.variables)
        _check_choice(u, v, request.medium)
        return [(u, v)]
    for first in _STANDARD_NAMES[request.medium]:
        second = first.replace("eastward", "northward").replace("x_", "y_")
        us, vs = (list(dataset.filter_by_attrs(standard_name=n).data_vars) for n in (first, second))
        if us and vs:
            if len(us) != len(vs):
                raise several(us, vs, request.medium)
            return [(dataset[u], dataset[v]) for u, v in zip(sorted(us), sorted(vs), strict=True)]
    pairs = [
        (dataset[name], dataset[other])
        for name in names
        if re.fullmatch(_USUAL_NAMES[request.medium], name)
        and (other := _renamed(name, _TO_SECOND)) in names
    ]
    for u, v in pairs:
        _check_choice(u, v, request.medium)
    if not pairs:
        refuse_triangles(dataset)
        _refuse_other_flows(dataset, request.medium)
        if "u" in names and "v" in names:
            refuse_staggered(dataset["u"], dataset["v"])
        raise MapError(
            f"no pair of variables has the standard names of a {request.medium}, such as "
            f"{_STANDARD_NAMES[request.medium][0]}; name the two components, as in "
            f"variables: [u, v]. Its variables are {listed}"
        )
    return pairs


def warn_of_tide(dataset: Any, pair: Pair, request: Request) -> None:
    """A product that lists the tide by itself may leave it out of its plain current."""
    tides = [
        str(name)
        for name, variable in dataset.data_vars.items()
        if name == "utide" or _standard_name(variable).endswith("velocity_due_to_tides")
    ]
    if tides and request.variables is None:
        u, v = ("utotal", "vtotal") if "utotal" in dataset else (one.name for one in pair)
        warnings.warn(
            f"{request.path}: it lists the tide apart, in {tides[0]}, so {pair[0].name} may lack "
            f"it; name the pair that is the whole current, as in variables: [{u}, {v}]",
            MapWarning,
            stacklevel=2,
        )


def _refuse_other_flows(dataset: Any, medium: str) -> None:
    """Say what the file has in place of the components that were asked for."""
    variables = list(dataset.data_vars.values())
    for variable in variables:
        if _medium(variable) == medium and _standard_name(variable).endswith("_direction"):
            sign = "-" if _standard_name(variable).endswith("from_direction") else ""
            raise MapError(
                f"it gives the {medium} as a speed and a direction ({variable.name}); add the "
                f"components u = {sign}speed * sin(direction) and v = {sign}speed * "
                "cos(direction), and name them in `variables`"
            )
    other = "wind" if medium == "current" else "current"
    unlabelled = any(not _standard_name(one) and not _medium(one) for one in variables)
    if not unlabelled and {_medium(one) for one in variables if _direction(one)} == {other}:
        raise MapError(f"it has a {other} and no {medium}; write `{other}` in place of `{medium}`")


def several(us: list[str], vs: list[str], medium: str) -> MapError:
    u, v = (next((name for name in names if "total" in name), names[0]) for names in (us, vs))
    return MapError(
        f"several variables are a {medium} ({', '.join(us + vs)}); "
        f"choose two, as in variables: [{u}, {v}]"
    )


def points_east(u: Any, request: Request) -> bool:
    """Whether the first component on projected axes points east, and not along x."""
    standard = _standard_name(u)
    if request.variables is None and not _direction(u):
        raise MapError(
            f"{u.name} does not say whether it points east or along x; give both components a "
            "standard name, or name them in `variables` if they point along the axes"
        )
    return re.match(r"(?!grid_).*eastward", standard) is not None


def _check_choice(u: Any, v: Any, medium: str) -> None:
    """What the two say of themselves must agree with their use."""
    for variable in (u, v):
        standard, found = _standard_name(variable), _medium(variable)
        if found not in ("", medium):
            raise MapError(
                f"{variable.name} is a {found}, not a {medium}; write `{found}` in place of "
                f"`{medium}`, or choose other `variables`"
            )
        if not _direction(variable) and re.search(r"speed|direction|upward|downward", standard):
            raise MapError(
                f"{variable.name} is the {standard}, not a horizontal component; "
                "name the east and north components, or work those out first"
            )
    ways = _direction(u), _direction(v)
    called = _renamed(str(u.name), _TO_FIRST) == v.name != u.name
    if ways in (("north", "east"), ("y", "x")) or (called and not any(ways)):
        raise MapError(
            f"{u.name} is the north or y component; write variables: [{v.name}, {u.name}]"
        )
    if ways[0] in ("north", "y") or ways[1] in ("east", "x"):
        raise MapError(
            f"{u.name} and {v.name} are not an east or x component and then a north or y one; "
            "choose other `variables`"
        )
    if ways in (("east", "y"), ("x", "north")):
        raise MapError(
            f"of {u.name} and {v.name}, one follows the compass and one the axes; "
            "choose two `variables` that belong together"
        )


def _medium(variable: Any) -> str:
    standard = _standard_name(variable)
    if "sea_water" in standard:
        return "current"
    if "wind" in standard:
        return "wind"
    first = _renamed(str(variable.name), _TO_FIRST)
    return next(
        (medium for medium, names in _USUAL_NAMES.items() if re.fullmatch(names, first)), ""
    )


def _direction(variable: Any) -> str:
    """east, north, x or y, by the standard name; "" if it does not say."""
    standard = _standard_name(variable).replace("grid_eastward", "x").replace("grid_northward", "y")
    match = re.search(r"(?:^|_)(east|north|x|y)(?:ward)?_", standard)
    return match[1] if match else ""


def _standard_name(variable: Any) -> str:
    return str(variable.attrs.get("standard_name", ""))


def _renamed(name: str, letters: dict[int, int]) -> str:
    """The other component's name: the first u or v in a name tells which one it is."""
    return re.sub("[uvUV]", lambda match: match[0].translate(letters), name, count=1)
