"""A ground station's mission in another order than it was drawn in.

Its roadmap has only the drawn legs and the ways to the docks. If it is no more than a list of
points, it is compiled again as a site of those places, whose roadmap serves any order.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

from cmdp_planner.errors import MissingExtraError
from cmdp_planner.mission import ORDERED, Targets, first_step_back, waypoints_of
from cmdp_planner.model import Model
from cmdp_planner.roadmap.build import compile_site
from cmdp_planner.site import Site, site_of
from cmdp_planner.site.drawn import DrawnRoute


def model_for(model: Model, objective: str, targets: Targets | None, order: str | None) -> Model:
    """The model on which to fly this mission: nearly always the same one. Places keep their states.

    Without the `sites` extra, a converted mission stays as it was drawn.
    """
    site = site_of(model)
    if site is None or site.drawn is None or objective not in ORDERED:
        return model
    if not is_only_points(site.drawn):
        return model
    if order == "any":
        return compile_site(replace(as_places(site), order="any"))
    waypoints = model.targets if targets is None else waypoints_of(model, targets)
    places = tuple(tuple(states.tolist()) for states in waypoints)
    are_places = all(state < len(site.places) for states in places for state in states)
    if are_places and first_step_back(model, waypoints) is not None:
        with suppress(MissingExtraError):
            return compile_site(replace(as_places(site), targets=places))
    return model


def as_places(site: Site) -> Site:
    """Without any drawn route. The lowest speed that it sets becomes the most that is flown."""
    if site.drawn is None:
        return site
    speeds = [leg.speed for leg in site.drawn.legs if not math.isnan(leg.speed)]
    conditions = replace(site.conditions, max_speed=min([site.conditions.max_speed, *speeds]))
    return replace(site, drawn=None, conditions=conditions)


def is_only_points(route: DrawnRoute) -> bool:
    """Whether nothing would be lost with its legs: no line of work, command or landing."""
    has_work = any(leg.is_line and not leg.is_presumed for leg in route.legs)
    lands = route.pad is not None or bool(route.briefing.touchdowns)
    has_yaws = any(yaw is not None for yaw in route.briefing.yaws)
    return not (has_work or lands or has_yaws or any(route.briefing.commands))
