"""The ground of a site's picture: its seabed, land, obstacles and fence."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from cmdp_planner.model.relief import Relief
from cmdp_planner.model.site_plan import SitePlan
from cmdp_planner.pictures.canvas import Canvas
from cmdp_planner.pictures.regions import OBSTACLE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LAND = "#d9cfb8"

_DEEP = "#bcd9ee"
_ZONES = {"land": ("land or shallows", LAND), "obstacle": ("obstacle", "#8f98a3")}
_FENCE: dict[str, Any] = {"color": OBSTACLE, "lw": 1.1, "linestyle": (0, (5, 3))}


def draw_zones(canvas: Canvas, axes: Axes, site: SitePlan) -> None:
    """The legend names only what is within the panel's limits."""
    from matplotlib.colors import LinearSegmentedColormap
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    view = axes.viewLim.frozen()
    if (relief := Relief.among(site.outlines)) is not None:
        shades = LinearSegmentedColormap.from_list("depth", [_DEEP, "white"])
        (west, south), (east, north) = relief.box
        axes.imshow(relief.z, shades, origin="lower", extent=(west, east, south, north), zorder=0)
        canvas.swatch(f"depth, to {-relief.z.min():,.0f} m", _DEEP)
    for kind, (label, colour) in _ZONES.items():
        if rings := [Path(ring, closed=True) for ring in site.outlines.get(kind, ())]:
            path = Path.make_compound_path(*rings)
            axes.add_artist(PathPatch(path, fc=colour, ec="none", zorder=1, in_layout=False))
            if any(ring.intersects_bbox(view, filled=False) for ring in rings):
                canvas.swatch(label, colour)
    for ring in site.outlines.get("fence", ()):
        axes.plot(*ring.T, scalex=False, scaley=False, **_FENCE)
        if Path(ring).intersects_bbox(view, filled=False):
            canvas.key("fence", **_FENCE)
