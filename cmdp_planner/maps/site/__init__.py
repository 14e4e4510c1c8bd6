"""Read a site from its file, or from a ground station's mission, and have it compiled."""

from cmdp_planner.maps.site.reader import read_bare_mission, read_site

__all__ = ["read_bare_mission", "read_site"]
