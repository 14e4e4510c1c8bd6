"""Compile a `Site` into a model. This needs SciPy, and shapely where anything is in the way.

Site ─▶ free space ─▶ stops, and the legs between them ─▶ network of states ─▶ SiteModel

Corners and bends can depend on the versions of shapely, pyproj and SciPy. A converted site is the
same on every machine.
"""

from cmdp_planner.roadmap.build import compile_site
from cmdp_planner.roadmap.sources import Sources

__all__ = ["Sources", "compile_site"]
