"""Depths by latitude and longitude near a pole, where no smooth warp follows those axes."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from cmdp_planner.earth import Cells, Frame, Reals
from cmdp_planner.errors import import_extra
from cmdp_planner.site.ground import Heights

_METRES_PER_DEGREE = 111_700  # of latitude, at most
_MOST_NODES = 4000  # a side


def regridded(
    nodes: Cells, depths: Heights, frame: Frame, project: Callable[[Reals], Reals], box: Reals
) -> tuple[Cells, Heights]:
    """On a square grid over a box of the site. Each node has the shallowest depth around it.

    Args:
        nodes: the longitudes and latitudes of `depths`.
        project: from the site's frame to those.
    """
    low, high = box
    spacing = max(np.diff(nodes.ys).max() * _METRES_PER_DEGREE, (high - low).max() / _MOST_NODES)
    xs, ys = (a + spacing * np.arange(-2, math.ceil((b - a) / spacing) + 3) for a, b in box.T)
    known = np.pad(np.nan_to_num(depths, nan=-np.inf), 1, constant_values=-np.inf)
    # The corners of the file's cell that holds each new node, and then the file's nodes near it.
    rows, columns = nodes.index(project(np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)))
    corners = [known[rows + up, columns + right] for up in (0, 1) for right in (0, 1)]
    shallowest = np.min(corners, axis=0).reshape(len(ys), len(xs))
    for latitude, row in zip(nodes.ys, known[1:-1, 1:-1], strict=True):
        east, north = frame.to_metres(np.full(len(row), latitude), nodes.xs)
        up, right = (np.rint(m / spacing).astype(int) for m in (north - ys[0], east - xs[0]))
        inside = (up >= 0) & (up < len(ys)) & (right >= 0) & (right < len(xs))
        np.minimum.at(shallowest, (up[inside], right[inside]), row[inside])
    around = import_extra("scipy.ndimage", "sites").minimum_filter(shallowest, 3)
    return Cells(xs, ys), np.where(np.isfinite(around), around, np.nan)
