"""Where a current forecast says that there is no water: by its masks, and by its seabed.

A cell is land if a binary mask or an area fraction makes it half land or more, or if its value
means `land` by `flag_meanings` or by the `option_0` and `option_1` of ROMS. It is too shallow if a
`sea_floor_depth...` lies above the vehicle, or above a level that its flow is taken from.
"""

from __future__ import annotations

import re
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.errors import MapWarning
from cmdp_planner.maps.forecast import netcdf
from cmdp_planner.maps.forecast.mesh import Window
from cmdp_planner.vehicle.grid_motion import Reals

_SEA = ("sea_binary_mask", "sea_area_fraction")
_LAND = ("land_binary_mask", "land_area_fraction")
_MASK_NAME = re.compile(r"(?i).*mask.*|lsm")


def is_dry(dataset: Any, window: Window, where: dict[str, int], depth: float) -> NDArray[np.bool_]:
    """Land, and what is under the seabed at this depth. `where` is the flow's time and layer."""
    dry = np.zeros((len(window.rows), len(window.columns)), bool)
    for variable in _fields(dataset, window):
        if _describes_land(variable):
            values = window.read(variable.isel(where, missing_dims="ignore"))
            # Along a dimension that the flow lacks, a cell is land if it is so throughout.
            dry |= _dry_by(variable, values, depth).reshape(-1, *dry.shape).all(axis=0)
    return dry


def warn_of_unread_mask(dataset: Any, window: Window, flow: Reals, request: netcdf.Request) -> None:
    """Water that is exactly still may be land that the file does not declare."""
    fields, still = _fields(dataset, window), (flow == 0).all(axis=-1)
    masks = [field for field in fields if _MASK_NAME.fullmatch(str(field.name))]
    patch = (still[1:] & still[:-1]).any() or (still[:, 1:] & still[:, :-1]).any()
    if masks and not any(map(_describes_land, masks)) and still.any():
        problem = f"{masks[0].name} does not say which of its values is land"
        remedy = "give it"
    elif patch and not (still.all() or np.isnan(flow).any() or any(map(_describes_land, fields))):
        problem, remedy = "it marks no land", "if they are land, add a mask with"
    else:
        return
    warnings.warn(
        f"{request.path}: {problem}, so cells with a current of 0 are taken for water; "
        f"{remedy} the standard_name sea_binary_mask or land_binary_mask",
        MapWarning,
        stacklevel=2,
    )


def has_seabed(dataset: Any) -> bool:
    return any(map(_is_seabed, dataset.variables.values()))


def _fields(dataset: Any, window: Window) -> list[Any]:
    over = set(window.plane)
    return [dataset[name] for name, one in dataset.variables.items() if over <= set(one.dims)]


def _describes_land(variable: Any) -> bool:
    standard = str(variable.attrs.get("standard_name"))
    return standard in (*_SEA, *_LAND) or _is_seabed(variable) or bool(_land_flags(variable))


def _is_seabed(variable: Any) -> bool:
    return str(variable.attrs.get("standard_name")).startswith("sea_floor_depth")


def _land_flags(variable: Any) -> list[int]:
    """The values or bits that mean land, by CF's flags or by the options of ROMS."""
    attributes = variable.attrs
    meanings = str(attributes.get("flag_meanings", "")).lower().split()
    flags = attributes.get("flag_values", attributes.get("flag_masks", ()))
    numbers = re.findall(r"-?\d+", flags) if isinstance(flags, str) else np.atleast_1d(flags)
    options = [(n, str(attributes.get(f"option_{n}")).lower()) for n in (0, 1)]
    return [
        int(n) for n, word in (*zip(numbers, meanings, strict=False), *options) if word == "land"
    ]


def _dry_by(variable: Any, values: Reals, depth: float) -> NDArray[np.bool_]:
    attributes = variable.attrs
    if _is_seabed(variable):
        sign = -1 if str(attributes.get("positive")).lower() == "up" else 1
        floor = values * sign * (netcdf.metres(attributes.get("units")) or 1)
        return (floor < depth) | (floor <= 0)
    if flags := _land_flags(variable):
        if "flag_masks" in attributes and "flag_values" not in attributes:
            return np.asarray(np.nan_to_num(values).astype(np.int64) & sum(flags) != 0)
        return np.isin(values, flags)
    half = 50 if attributes.get("units") in ("%", "percent") else 0.5
    return ~(values > half) if attributes["standard_name"] in _SEA else values >= half
