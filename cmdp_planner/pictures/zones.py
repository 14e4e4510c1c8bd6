"""The ground of a site's picture: its seabed, land, obstacles and fence."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from cmdp_planner.earth import Reals, lattice
from cmdp_planner.pictures.canvas import Canvas
from cmdp_planner.pictures.regions import OBSTACLE
from cmdp_planner.site import Site

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LAND = "#d9cfb8"

_DEEP = "#bcd9ee"
_ZONE = "#8f98a3"
_PIXELS = 600  # a side
_FENCE: dict[str, Any] = {"color": OBSTACLE, "lw": 1.1, "linestyle": (0, (5, 3))}


def draw_zones(canvas: Canvas, axes: Axes, site: Site) -> None:
    """The legend names only what is within the panel's limits."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    view = axes.viewLim.frozen()
    _draw_ground(canvas, axes, site, *view.get_points())
    obstacles = [ring for zone in site.zones if not zone.is_fence for ring in zone.outlines()]
    if rings := [Path(ring, closed=True) for ring in obstacles]:
        path = Path.make_compound_path(*rings)
        axes.add_artist(PathPatch(path, fc=_ZONE, ec="none", zorder=1, in_layout=False))
        if any(ring.intersects_bbox(view, filled=False) for ring in rings):
            canvas.swatch("obstacle", _ZONE)
    for ring in (ring for zone in site.zones if zone.is_fence for ring in zone.outlines()):
        axes.plot(*ring.T, scalex=False, scaley=False, **_FENCE)
        if Path(ring).intersects_bbox(view, filled=False):
            canvas.key("fence", **_FENCE)


def _draw_ground(canvas: Canvas, axes: Axes, site: Site, low: Reals, high: Reals) -> None:
    from matplotlib.colors import LinearSegmentedColormap, ListedColormap

    xy = lattice(low, high, _PIXELS).reshape(_PIXELS, _PIXELS, 2)
    style: dict[str, Any] = {"origin": "lower", "extent": (low[0], high[0], low[1], high[1])}
    if site.ground is not None and np.isfinite(heights := site.ground.height(xy)).any():
        shades = LinearSegmentedColormap.from_list("depth", [_DEEP, "white"])
        axes.imshow(np.minimum(heights, 0), shades, vmax=0, zorder=0, **style)
        canvas.swatch(f"depth, to {-heights.min():,.0f} m", _DEEP)
    closed = [g.height(xy) + g.clearance >= site.travel_z for g in site.grounds_at(site.travel_z)]
    if np.any(closed):
        land = np.where(np.any(closed, axis=0), 1.0, np.nan)
        axes.imshow(land, ListedColormap([LAND]), interpolation="nearest", zorder=1, **style)
        canvas.swatch("land or shallows", LAND)
