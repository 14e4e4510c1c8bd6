"""Site maps: places in continuous space, joined by straight legs.

reader ─▶ Site ─▶ roadmap (stops and the legs between them) ─▶ network (states) ─▶ build (Model)
"""

from cmdp_planner.maps.site.reader import read_bare_mission, read_site

__all__ = ["read_bare_mission", "read_site"]
