"""A `Site` as JSON, for the header of a .cmdp file.

Each part is an object with its `type` and its fields, so those names are part of the format. A
field that is added must have a default, for the files that lack it.
"""

from __future__ import annotations

import base64
import dataclasses
import math
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.earth import Cells, Warp
from cmdp_planner.model.charger import Charger
from cmdp_planner.model.pack import Pack
from cmdp_planner.site import Place, Site
from cmdp_planner.site.drawn import Briefing, DrawnLeg, DrawnRoute, PayloadCommand
from cmdp_planner.site.flow import FlowField, SteadyFlow
from cmdp_planner.site.ground import Ground
from cmdp_planner.site.zones import Zone
from cmdp_planner.vehicle import VehicleProfile, Vertical
from cmdp_planner.vehicle.legs import Conditions

_PARTS: dict[str, type] = {
    part.__name__: part
    for part in (
        *(Site, Place, Zone, Ground, SteadyFlow, FlowField, Cells, Warp),
        *(DrawnRoute, DrawnLeg, Briefing, PayloadCommand),
        *(Conditions, VehicleProfile, Pack, Charger, Vertical),
    )
}
_ARRAY_TYPES = ("<f4", "<f8")
_LARGEST_ARRAY = 1 << 30  # bytes


def to_json(value: Any) -> Any:
    if type(value) in _PARTS.values():
        is_tuple = isinstance(value, tuple)
        names = value._fields if is_tuple else [field.name for field in dataclasses.fields(value)]
        return {"type": type(value).__name__} | {n: to_json(getattr(value, n)) for n in names}
    if isinstance(value, np.ndarray):
        stored = value.astype("<f4" if value.dtype == np.float32 else "<f8")
        return {"type": stored.dtype.str, "shape": value.shape, "data": deflated(stored)}
    if isinstance(value, Mapping):
        return {"type": "table", "rows": sorted(value.items())}
    return [*map(to_json, value)] if isinstance(value, list | tuple) else value


def from_json(data: Any) -> Any:
    if isinstance(data, list):
        return tuple(map(from_json, data))
    if not isinstance(data, dict):
        return data
    fields = dict(data)
    kind = fields.pop("type")
    if kind in _ARRAY_TYPES:
        return inflated(fields["data"], fields["shape"], kind)
    if kind == "table":
        return dict(fields["rows"])
    return _PARTS[kind](**{name: from_json(field) for name, field in fields.items()})


def deflated(array: NDArray[Any]) -> str:
    return base64.b64encode(zlib.compress(array.tobytes(), 1)).decode()


def inflated(text: str, shape: tuple[int, ...], kind: str = "u1") -> NDArray[Any]:
    size = math.prod(shape) * np.dtype(kind).itemsize
    try:
        data = zlib.decompressobj().decompress(
            base64.b64decode(text), min(size, _LARGEST_ARRAY) + 1
        )
    except zlib.error as error:
        raise ValueError(error) from None
    return np.frombuffer(data, kind).reshape(shape)
