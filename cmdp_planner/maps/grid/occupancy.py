"""A grid over an occupancy map, with Nav2's keepout masks laid on top.

Each mask may have its own resolution, origin and mode, but shares the map's yaw. A partly occupied
pixel of a mask, which Nav2 shuns but may cross, stays open at no extra cost. Unlike Nav2's, a mask
here never frees unknown space.
"""

from __future__ import annotations

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from cmdp_planner.maps.grid.map_server import (
    FREE,
    GRADED,
    OCCUPIED,
    UNKNOWN,
    UNKNOWN_GREY,
    ServerMap,
)
from cmdp_planner.maps.text import quantities
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.model.floor import Floor, Mask, Overlay
from cmdp_planner.model.hindrances import Barrier
from cmdp_planner.model.layout import GridLayout
from cmdp_planner.model.limits import check_size

_SAME_YAW = 1e-5  # radians; files give six decimals
_SAME_EDGE = 1e-4  # of a pixel; origins are saved in single precision


def read_occupancy(
    node: Entry, folder: Path, cell_size: float | None, unknown: str, origin: Entry | None
) -> GridLayout:
    """`unknown` is "blocked", "free", or "" where the map does not say.

    An `origin` moves the cells, and never the walls.
    """
    first, *masks = node.items() or node.fail("name a map_server file, and then any keepout masks")
    file, yaw_use = _file_and_yaw(first)
    image = ServerMap(file, folder)
    _warn_of_doubts(image, file, yaw_use, unknown, masked=bool(masks))
    size, yaw = cell_size or image.resolution, 0.0 if yaw_use == "ignore" else image.yaw
    x, y = (image.x, image.y) if origin is None else quantities.vector(origin, 2, 3)[:2]
    overlay = _overlay(image, (x, y), size, yaw)
    shape = overlay.cells_to_cover(image.pixels.shape)
    with quantities.placed(file):
        check_size(shape[0] * shape[1], 0)
    if origin is not None:
        _check_origin(origin, image, overlay)

    layout = GridLayout(np.ones(shape, bool), (size, size), (x, y, 0.0), yaw)
    blocked = image.pixels >= GRADED
    layout = layout.closing(overlay.touching(blocked, shape, outside=True), Barrier.WALL)
    if unknown != "free" and (unseen := image.pixels == UNKNOWN).any():
        layout = layout.closing(overlay.touching(unseen, shape, outside=False), Barrier.UNKNOWN)
        blocked |= unseen
    for entry in masks:
        mask, closed = _read_mask(entry, folder, yaw, yaw_use)
        cells = _overlay(mask, (x, y), size, yaw).touching(closed, shape, outside=False)
        if not cells.any():
            entry.warn("this mask closes no cell of the map; check its origin and its `negate`")
        layout = layout.closing(cells, Barrier.KEEPOUT)
        under = _overlay(mask, (image.x, image.y), image.resolution, yaw)
        blocked |= under.touching(closed, blocked.shape, outside=False)
    rows, columns = blocked.shape
    return replace(layout, floor=Floor(np.packbits(blocked, axis=1), (rows, columns), overlay))


def _file_and_yaw(node: Entry) -> tuple[Entry, str]:
    if not node.is_mapping:
        return node, ""
    fields = node.fields(("file",), ("yaw",))
    return fields["file"], fields["yaw"].choice(("apply", "ignore")) if "yaw" in fields else ""


def _warn_of_doubts(
    image: ServerMap, file: Entry, yaw_use: str, unknown: str, *, masked: bool
) -> None:
    if image.yaw and not yaw_use:
        file.warn(
            f"the grid is turned by this file's yaw of {image.yaw:g}, which Nav2's costmap and "
            f"AMCL ignore; for Nav2 write `{'' if masked else 'occupancy: '}{{file: {file.text()}, "
            "yaw: ignore}`, and to keep it turned, `yaw: apply`"
        )
    if image.kept_unknown and not unknown:
        image.root["free_thresh"].warn(
            f"this threshold would read {image.kept_unknown:,} unknown pixels (grey "
            f"{UNKNOWN_GREY}) as free, so they were kept unknown, and blocked; write 0.196, or set "
            "`unknown` in the grid"
        )
    if masked and re.search("(?i)keep_?out|mask", Path(file.text()).name):
        file.warn("the first file is taken for the map itself; list the keepout masks after it")


def _overlay(image: ServerMap, origin: tuple[float, float], size: float, yaw: float) -> Overlay:
    """Of a grid with this origin and cell size, where both it and the image are turned by `yaw`."""
    pixels = GridLayout(np.empty((0, 0), bool), (image.resolution,) * 2, (image.x, image.y, 0), yaw)
    row, column = (
        round(at) if abs(at - round(at)) < _SAME_EDGE else at for at in pixels.to_grid(*origin)
    )
    return Overlay(size / image.resolution, (row, column))


def _check_origin(origin: Entry, image: ServerMap, overlay: Overlay) -> None:
    advice = (
        "here an origin moves the cells and never the walls, so give a point near the image's "
        f"own, [{image.x:.10g}, {image.y:.10g}], or remove this key"
    )
    if any(at >= size for at, size in zip(overlay.corner, image.pixels.shape, strict=True)):
        origin.fail(f"the grid would begin past the occupancy map; {advice}")
    rows, columns = (max(0, math.ceil(at - overlay.scale)) for at in overlay.corner)
    if (image.pixels[:rows] == FREE).any() or (image.pixels[:, :columns] == FREE).any():
        origin.warn(f"the floor to the south and west of this is left out; {advice}")


def _read_mask(node: Entry, folder: Path, yaw: float, yaw_use: str) -> tuple[ServerMap, Mask]:
    """As in Nav2's keepout filter, only full occupancy closes a pixel.

    That filter also frees unknown space under a free pixel of the mask. Here a mask frees nothing.
    """
    file, own_yaw_use = _file_and_yaw(node)
    if own_yaw_use not in ("", yaw_use):
        node["yaw"].fail("a mask turns with its map; choose the `yaw` on the first file")
    mask = ServerMap(file, folder)
    if yaw_use != "ignore" and abs(math.remainder(mask.yaw - yaw, math.tau)) > _SAME_YAW:
        file.fail(
            f"this mask has a yaw of {mask.yaw:g} and the map one of {yaw:g}; make them the same, "
            "or ignore both as Nav2 does, with `{file: ..., yaw: ignore}` for the first file"
        )
    if graded := int((mask.pixels == GRADED).sum()):
        file.warn(
            f"{graded:,} pixels of this mask have an occupancy below 100, which Nav2 shuns but may "
            "cross, so they stay open; to close them, lower its occupied_thresh or paint them full"
        )
    return mask, mask.pixels == OCCUPIED
