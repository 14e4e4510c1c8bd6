"""The world of a grid map, before any vehicle moves in it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from cmdp_planner.model.floor import TOUCH
from cmdp_planner.model.layout import GridLayout
from cmdp_planner.vehicle.grid_motion import Reals


@dataclass(frozen=True)
class Terrain:
    """`flow` and `stretch` are [row, column, (x, y)], or one (x, y) for every cell."""

    layout: GridLayout
    flow: Reals | None = None  # m/s, in the map's frame
    stretch: Reals | None = None  # metres on the ground per metre of a projected frame
    locate: Callable[[float, float], tuple[float, float]] | None = None  # (lat, lon) -> (x, y)
    medium: str = "flow"  # current or wind, where the map has one


def reach(layout: GridLayout) -> tuple[float, float]:
    """How far a cell extends from its centre along the frame's x and y, less a touch."""
    cos, sin = abs(math.cos(layout.yaw)), abs(math.sin(layout.yaw))
    width, height = (size * (0.5 - TOUCH) for size in layout.cell_size)
    return cos * width + sin * height, sin * width + cos * height
