"""Pictures of plans and flights. Matplotlib is imported only when one is drawn."""

from cmdp_planner.pictures.flight import draw_flight
from cmdp_planner.pictures.plan import draw_plan
from cmdp_planner.pictures.site import draw_site

__all__ = ["draw_flight", "draw_plan", "draw_site"]
