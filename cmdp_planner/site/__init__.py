"""A job on real ground as a plain value, which needs no library but NumPy.

`maps.site` reads a `Site` from a file, and `roadmap` compiles it into a `SiteModel`.
"""

from cmdp_planner.site.description import Place, Site
from cmdp_planner.site.model import ActionKind, SiteModel, site_of

__all__ = ["ActionKind", "Place", "Site", "SiteModel", "site_of"]
