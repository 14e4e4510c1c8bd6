"""A ROS map_server map as a grid, read as Nav2 reads it in Jazzy and Kilted.

There is one departure, toward safety. Map savers write unknown space as the grey 205, along with
a `free_thresh` of 0.25 that reads this grey back as free. Here it stays unknown.
"""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.errors import LimitError, import_extra
from cmdp_planner.maps.grid import quantities
from cmdp_planner.maps.grid.terrain import TOUCH
from cmdp_planner.maps.text.document import Entry, read_document
from cmdp_planner.maps.text.values import shown, suggestion
from cmdp_planner.model.layout import GridLayout
from cmdp_planner.model.limits import check_size

MAX_PIXELS = 150_000_000

_FREE, _UNKNOWN, _OCCUPIED = range(3)
_UNKNOWN_GREY = 205
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")  # some of Pillow's others start programs
_KEYS = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")

_Bytes = NDArray[np.uint8]
_Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FloorLayout(GridLayout):
    """A grid that remembers its pixels, since a cell that touches a wall is mostly floor."""

    walls: _Bytes  # a bit for each blocked pixel, packed along the rows
    pixels: tuple[int, int]  # rows and columns
    pixels_per_cell: float

    def touches_a_wall(self, row: int, column: int) -> bool:
        scale = self.pixels_per_cell
        rows, columns = (
            np.arange(math.floor((n + TOUCH) * scale), math.ceil((n + 1 - TOUCH) * scale))
            for n in (row, column)
        )
        return self._any_blocked(rows[:, None], columns)

    def is_clear(self, start: tuple[float, float], end: tuple[float, float]) -> bool:
        """Whether the line between two points, in metres, has free pixels only."""
        ends = np.array([self.to_grid(*start), self.to_grid(*end)]) * self.pixels_per_cell
        steps = 2 + math.ceil(4 * math.dist(ends[0], ends[1]))
        rows, columns = np.floor(np.linspace(ends[0], ends[1], steps)).astype(np.intp).T
        return not self._any_blocked(rows, columns)

    def _any_blocked(self, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> bool:
        if rows.max() >= self.pixels[0] or columns.max() >= self.pixels[1]:
            return True
        return bool((self.walls[rows, columns // 8] >> (7 - columns % 8) & 1).any())


def read_occupancy(node: Entry, folder: Path, cell_size: float | None, unknown: str) -> GridLayout:
    """`unknown` is "blocked", "free", or "" where the map does not say."""
    yaw_use = ""
    if node.is_mapping:
        fields = node.fields(("file",), ("yaw",))
        yaw_use = fields["yaw"].choice(("apply", "ignore")) if "yaw" in fields else ""
        node = fields["file"]
    path = quantities.file(node, folder)
    if path.suffix.lower() in (".pgm", ".png", ".bmp"):
        node.fail("this is the image; give the map_server YAML file that names it")
    root = read_document(path)
    # Nav2 ignores keys that it does not know, but a misspelt `mode` would change the whole map.
    for key, field in root.entries().items():
        if "mode" not in root and (advice := suggestion(key, ["mode"])) and key not in _KEYS:
            field.fail(f"unknown key {shown(key)}; {advice}")
    for key in _KEYS:
        if key not in root:
            root.fail(f"the key {key!r} is missing; a map_server file has {', '.join(_KEYS)}")
    resolution = quantities.positive(root["resolution"])
    x, y, yaw = quantities.vector(root["origin"], 3)
    if yaw and not yaw_use:
        node.warn(
            f"the grid is turned by this file's yaw of {yaw:g}, which Nav2's costmap and AMCL "
            f"ignore; for Nav2 write `occupancy: {{file: {node.text()}, yaw: ignore}}`, and to "
            "keep it turned, `yaw: apply`"
        )
    meaning, saved_unknown = _meanings(root)
    grey, transparent = _pixels(root["image"], path.parent)
    if saved_unknown and not unknown and (count := int((grey == _UNKNOWN_GREY).sum())):
        root["free_thresh"].warn(
            f"this threshold would read {count:,} unknown pixels (grey {_UNKNOWN_GREY}) as free, "
            "so they were kept unknown, and blocked; write 0.196, or set `unknown` in the grid"
        )
    closed = meaning == _OCCUPIED if unknown == "free" else meaning != _FREE
    blocked = closed[grey]
    if transparent is not None and _mode(root) != "raw":
        blocked[transparent] = unknown != "free"
    size = cell_size or resolution
    with quantities.placed(node):
        free = ~_coarsened(blocked[::-1], size / resolution)  # an image's first row is its top
    return FloorLayout(
        free,
        (size, size),
        (x, y, 0.0),
        0.0 if yaw_use == "ignore" else yaw,
        walls=np.packbits(blocked[::-1], axis=1),
        pixels=(blocked.shape[0], blocked.shape[1]),
        pixels_per_cell=size / resolution,
    )


def _mode(root: Entry) -> str:
    if "mode" not in root:
        return "trinary"
    node = root["mode"]
    return Entry(node.source, node.keys, node.text().lower()).choice(("trinary", "scale", "raw"))


def _meanings(root: Entry) -> tuple[_Bytes, bool]:
    """What each grey stands for, and whether Nav2 would take the unknown grey for free.

    Any occupancy above 0 is an obstacle. Single precision decides ties as it does in Nav2.
    """
    negate = root["negate"].flag()
    free, occupied = (
        np.float32(root[key].number(minimum=0, maximum=1))
        for key in ("free_thresh", "occupied_thresh")
    )
    mode, greys = _mode(root), np.arange(256)
    meaning = np.full(256, _UNKNOWN, np.uint8)
    if mode == "raw":
        meaning[0], meaning[1:101] = _FREE, _OCCUPIED
        return meaning, False
    if free > occupied:
        root["free_thresh"].fail("this is above occupied_thresh; are the two swapped?")
    shade = greys.astype(np.float32) / np.float32(255)
    occupancy = shade if negate else 1 - shade
    meaning[occupancy >= occupied] = _OCCUPIED
    if mode == "scale" and free < occupied:
        percent = (occupancy - free) / (occupied - free) * 100
        meaning[:] = np.where(percent < 0.5, _FREE, _OCCUPIED)
    meaning[occupancy <= free] = _FREE
    saved_unknown = mode == "trinary" and not negate and meaning[_UNKNOWN_GREY] == _FREE
    if saved_unknown:
        meaning[_UNKNOWN_GREY] = _UNKNOWN
    return meaning, bool(saved_unknown)


def _pixels(node: Entry, folder: Path) -> tuple[_Bytes, _Mask | None]:
    """The image in 8-bit grey, and where it is not opaque."""
    path = quantities.file(node, folder)
    pillow = import_extra("PIL.Image", "maps")
    too_large = f"{path} is past the limit of {MAX_PIXELS:,} pixels; crop it or scale it down"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pillow.DecompressionBombWarning)
            with pillow.open(path, formats=_FORMATS) as image:
                if image.width * image.height > MAX_PIXELS:
                    raise pillow.DecompressionBombError
                if image.mode == "F":
                    raise ValueError("its pixels are real numbers")
                if image.mode.startswith("I"):  # 16 bits, which Pillow would clip, not scale
                    deep = np.asarray(image)
                    grey = ((deep.clip(0, 65535).astype(np.uint32) + 128) // 257).astype(np.uint8)
                    key = image.info.get("transparency")
                    return grey, None if key is None else deep == key
                if "A" in image.mode or "transparency" in image.info:
                    layers = np.asarray(image.convert("RGBA").convert("LA"))
                    return layers[..., 0], layers[..., 1] < 255
                return np.asarray(image.convert("L")), None
    except pillow.DecompressionBombError:
        node.fail(too_large, LimitError)
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        node.fail(f"{path} cannot be read as a PGM, PNG, BMP, JPEG, TIFF or GIF image ({error})")


def _coarsened(blocked: _Mask, pixels_per_cell: float) -> _Mask:
    """A cell is blocked if it overlaps a blocked pixel, or reaches past the image."""
    if math.isclose(pixels_per_cell, round(pixels_per_cell), rel_tol=1e-7):
        pixels_per_cell = round(pixels_per_cell)  # a resolution may be saved as 0.0500000007
    counts = [max(1, math.ceil(pixels / pixels_per_cell - TOUCH)) for pixels in blocked.shape]
    check_size(counts[0] * counts[1], 0)
    touch = TOUCH * min(1.0, pixels_per_cell)
    for count in counts:
        edges = np.minimum(np.arange(count + 1) * pixels_per_cell, len(blocked) + 1)
        first, last = (
            np.floor(end).astype(np.intp) for end in (edges[:-1] + touch, edges[1:] - touch)
        )
        past = last >= len(blocked)
        first, last = (np.minimum(end, len(blocked) - 1) for end in (first, last))
        # reduceat covers the pixels up to the next cell's first; a cell may share that one.
        blocked = (np.logical_or.reduceat(blocked, first) | blocked[last] | past[:, None]).T
    return np.ascontiguousarray(blocked)
