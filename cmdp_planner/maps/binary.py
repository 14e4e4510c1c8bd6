"""The .cmdp file: a model's own arrays, as numbers and JSON only, so that reading runs no code.

    magic (8 bytes) | version | header size | header (JSON) | CRC | arrays | CRC

The four integers are little-endian uint32, and each CRC-32 covers every byte before it. The header
lists the arrays in their order, as [name, type, shape]. An array `x` that comes after an array
`x_table` holds indices into that table.

Version 2 adds the array `cost`, and a whole site (`saved_site.py`). A map with neither is written
as version 1.

The magic is the bytes 89, "CMDP", 0D, 0A and 1A, and arrays are row-major. The header also has
`capacity`, `initial`, `names`, `action_names` and `grid`, and may have `usable_share`, `pack`,
`unit_wh`, `anchor` and `site`. The rasters in `grid` are zlib data in Base64.
"""

from __future__ import annotations

import io
import json
import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.errors import LimitError, MapError
from cmdp_planner.maps.counted_stops import states_costs, without_counted_stops
from cmdp_planner.maps.saved_site import deflated, from_json, inflated, to_json
from cmdp_planner.maps.text.decoding import opened
from cmdp_planner.maps.version_1_site import migrated
from cmdp_planner.model import Model
from cmdp_planner.model.floor import MAX_PIXELS, Floor, Overlay
from cmdp_planner.model.hindrances import Propulsion
from cmdp_planner.model.layout import GridLayout
from cmdp_planner.model.limits import check_size
from cmdp_planner.model.names import NumberedNames
from cmdp_planner.site import SiteModel

MAGIC = b"\x89CMDP\r\n\x1a"  # a copy in text mode would change it
VERSION = 2

_PREFIX = struct.Struct("<8sII")
_CRC = struct.Struct("<I")
_BLOCK = 1 << 18
_LARGEST_TABLE = 1 << 16
_STORED_TYPES = ("|u1", "<u2", "<u4", "<u8", "<f4", "<f8")
_LOADED_TYPES: dict[str, type[np.generic]] = {
    **dict.fromkeys(("action_start", "outcome_start", "successor", "action_label"), np.int32),
    **dict.fromkeys(("aim", "reloads", "target_states", "target_sizes"), np.int32),
    **dict.fromkeys(("probability", "duration", "cost", "speed", "positions"), np.float64),
    **dict.fromkeys(("consumption", "expected_consumption"), np.int64),
    "action_kind": np.uint8,
    "free": np.bool_,
    "flow": np.float32,
}

Array = NDArray[Any]


def write_binary(model: Model, file: BinaryIO) -> None:
    layout = model.layout
    stored = [part for name, array in _arrays(model).items() for part in _pack(name, array)]
    header = json.dumps(
        {
            "capacity": model.capacity,
            "initial": model.initial,
            "usable_share": model.usable_share,
            **{
                key: value
                for key in ("pack", "charger", "unit_wh", "anchor")
                if (value := getattr(model, key))
            },
            "names": None if layout or isinstance(model.names, NumberedNames) else [*model.names],
            "action_names": model.action_names,
            "grid": layout and _grid_header(layout),
            **_site_header(model),
            "arrays": [[name, kind.str, shape] for name, kind, shape, _ in stored],
        },
        separators=(",", ":"),
        default=float,
    ).encode()
    version = VERSION if states_costs(model) or isinstance(model, SiteModel) else 1
    start = _PREFIX.pack(MAGIC, version, len(header)) + header
    start += _CRC.pack(zlib.crc32(start))
    file.write(start)
    crc = zlib.crc32(start)
    for _, kind, _, blocks in stored:
        for block in blocks:
            data = block.astype(kind).tobytes()
            file.write(data)
            crc = zlib.crc32(data, crc)
    file.write(_CRC.pack(crc))


def read_binary(path: Path) -> Model:
    with opened(path) as file:
        return _read(_Reader(file, path.stat().st_size), str(path))


def read_binary_bytes(data: bytes, source: str) -> Model:
    """`source` names the bytes in an error."""
    return _read(_Reader(io.BytesIO(data), len(data)), source)


def _read(reader: _Reader, source: str) -> Model:
    try:
        header = reader.header()
        return _model(header, reader.arrays(header["arrays"]))
    except (MapError, LimitError) as error:
        raise type(error)(f"{source}: {error}") from None
    except (ArithmeticError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise MapError(
            f"{source}: its checksums hold, but it is not laid out as a map ({error!r}); "
            "convert the map again"
        ) from None


def _site_header(model: Model) -> dict[str, Any]:
    if not isinstance(model, SiteModel):
        return {}
    return {"site": to_json(model.site), "drawn_states": model.drawn_states}


def _grid_header(layout: GridLayout) -> dict[str, Any]:
    """What only explains a refusal is no array, so that a reader that lacks it can pass it by."""
    grid: dict[str, Any] = {key: getattr(layout, key) for key in ("cell_size", "origin", "yaw")}
    if layout.propulsion is not None:
        grid["propulsion"] = layout.propulsion
    if layout.barriers is not None:
        grid["barriers"] = deflated(layout.barriers)
    if floor := layout.floor:
        grid["floor"] = {"pixels": floor.pixels, "bits": deflated(floor.bits)}
        grid["floor"] |= asdict(floor.overlay)
    return grid


def _arrays(model: Model) -> dict[str, Array]:
    arrays = {name: getattr(model, name, None) for name in _LOADED_TYPES}
    arrays["target_states"] = np.concatenate([np.empty(0, np.int32), *model.targets])
    arrays["target_sizes"] = np.array([len(target) for target in model.targets], np.int32)
    if not states_costs(model):
        del arrays["cost"]
    if model.duration.strides == (0,):
        arrays["duration"] = model.duration[:1]
    if layout := model.layout:
        arrays |= {"free": layout.free, "flow": layout.flow}
        if np.array_equal(np.asarray(model.positions), layout.centres()):
            del arrays["positions"]
    return {name: array for name, array in arrays.items() if array is not None}


def _pack(
    name: str, array: Array
) -> Iterator[tuple[str, np.dtype[Any], tuple[int, ...], Iterator[Array]]]:
    """An array in the fewest bytes that keep every bit: name, stored type, shape and blocks."""
    if array.dtype.kind != "f":
        yield name, _narrowest(int(array.max(initial=0))), array.shape, _blocks(array)
        return
    kind = array.dtype.newbyteorder("<")
    bits = array.view(f"u{array.itemsize}")  # so that NaN equals itself
    table = np.empty(0, bits.dtype)
    for block in _blocks(bits):
        table = np.union1d(table, block)
        if len(table) > min(_LARGEST_TABLE, array.size // 4):
            yield name, kind, array.shape, _blocks(array)
            return
    yield f"{name}_table", kind, table.shape, _blocks(table.view(array.dtype))
    yield (
        name,
        _narrowest(max(len(table) - 1, 0)),
        array.shape,
        map(table.searchsorted, _blocks(bits)),
    )


def _narrowest(most: int) -> np.dtype[Any]:
    return np.min_scalar_type(most).newbyteorder("<")


def _blocks(array: Array) -> Iterator[Array]:
    flat = array.reshape(-1)
    return (flat[start : start + _BLOCK] for start in range(0, len(flat), _BLOCK))


class _Reader:
    """Checks each size against the file's before it allocates anything."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        self._file, self._size = file, size
        self._crc = 0

    def header(self) -> Any:
        magic, version, size = _PREFIX.unpack(self._take(_PREFIX.size))
        if magic != MAGIC:
            _damaged("it does not begin as one does")
        if not 1 <= version <= VERSION:
            raise MapError(
                f"it is a binary map of version {version}, and this release reads up to "
                f"version {VERSION}; upgrade cmdp_planner, or convert the map again"
            )
        header = self._take(size)
        self._check()
        return json.loads(header)

    def arrays(self, listed: list[Any]) -> dict[str, Array]:
        if any(kind not in _STORED_TYPES for _, kind, _ in listed):
            _damaged("an array holds something other than numbers")
        sizes = {name: math.prod(map(range(1 << 32).index, shape)) for name, _, shape in listed}
        check_size(sizes["action_start"] - 1, sizes["successor"])
        rest = sum(sizes[name] * np.dtype(kind).itemsize for name, kind, _ in listed) + _CRC.size
        self._need(rest)
        if extra := self._size - self._file.tell() - rest:
            _damaged(f"{extra:,} bytes follow its end")
        arrays: dict[str, Array] = {}
        for name, kind, shape in listed:
            table = arrays.pop(f"{name}_table", None)
            arrays[name] = np.empty(shape, _LOADED_TYPES[name.removesuffix("_table")])
            for block in _blocks(arrays[name]):
                stored = np.frombuffer(self._take(len(block) * np.dtype(kind).itemsize), kind)
                # A damaged index is clipped here, and reported by the checksum.
                block[:] = stored if table is None else table.take(stored, mode="clip")
        self._check()
        return arrays

    def _need(self, size: int) -> None:
        if (missing := self._file.tell() + size - self._size) > 0:
            _damaged(f"it is truncated, by {missing:,} bytes or more")

    def _take(self, size: int) -> bytes:
        self._need(size)
        data = self._file.read(size)
        self._crc = zlib.crc32(data, self._crc)
        return data

    def _check(self) -> None:
        if _CRC.pack(self._crc) != self._take(_CRC.size):
            _damaged("its checksum is wrong")


def _damaged(how: str) -> NoReturn:
    raise MapError(f"this binary map is damaged: {how}; copy or convert it again")


def _layout(grid: Any, free: Array, flow: Array | None) -> GridLayout:
    (width, height), (x, y, z) = map(float, grid["cell_size"]), map(float, grid["origin"])
    if free.ndim != 2 or (flow is not None and flow.shape != (*free.shape, 2)):
        _damaged("its grid has the wrong shape")
    layout = GridLayout(free, (width, height), (x, y, z), float(grid["yaw"]), flow)
    if "propulsion" in grid:
        top_speed, steady_speed, gust, medium = grid["propulsion"]
        propulsion = Propulsion(float(top_speed), float(steady_speed), float(gust), str(medium))
        layout = replace(layout, propulsion=propulsion)
    if "barriers" in grid:
        layout = replace(layout, barriers=inflated(grid["barriers"], free.shape))
    if floor := grid.get("floor"):
        (rows, columns), (row, column) = map(int, floor["pixels"]), map(float, floor["corner"])
        if min(rows, columns) < 1 or rows * columns > MAX_PIXELS:
            _damaged("its floor has the wrong shape")
        bits = inflated(floor["bits"], (rows, math.ceil(columns / 8)))
        overlay = Overlay(float(floor["scale"]), (row, column))
        layout = replace(layout, floor=Floor(bits, (rows, columns), overlay))
    return layout


def _model(header: Any, arrays: dict[str, Any]) -> Model:
    names = header["names"]
    if grid := header["grid"]:
        names = _layout(grid, arrays.pop("free"), arrays.pop("flow", None))
    action_kind = arrays.pop("action_kind", None)
    if len(arrays["duration"]) == 1:
        arrays["duration"] = arrays["duration"][0]
    targets = np.split(arrays.pop("target_states"), np.cumsum(arrays.pop("target_sizes")))[:-1]
    model = Model(
        capacity=header["capacity"],
        initial=header["initial"],
        usable_share=header.get("usable_share"),
        pack=header.get("pack"),
        charger=header.get("charger"),
        unit_wh=header.get("unit_wh"),
        anchor=header.get("anchor"),
        names=names,
        action_names=header["action_names"],
        targets=targets,
        **arrays,
        copy=False,
    )
    if action_kind is not None:
        return SiteModel.of(model, from_json(header["site"]), action_kind, header["drawn_states"])
    model = model if "cost" in arrays else without_counted_stops(model)
    return migrated(model, header["site"]) if "site" in header else model
