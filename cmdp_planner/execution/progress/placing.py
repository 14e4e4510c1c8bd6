"""Which leg a vehicle is on, when a node has restarted or the job has changed in mid-flight.

A position between a site's places lies on a leg's two directions at once. The adapter cannot tell
which is meant, so the planner takes the one that serves the mission, or else the way home.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cmdp_planner.decision import Guarantee
from cmdp_planner.execution.outlook import promise_of
from cmdp_planner.execution.progress.site_lines import SAME_POINT, SiteLines
from cmdp_planner.execution.situation import Order, Situation
from cmdp_planner.geometry import Point, distance, is_position
from cmdp_planner.link import Cause, Interruption
from cmdp_planner.site import ActionKind, SiteModel

_ON_THE_LINE = 3.0  # metres
_MOST_LINES = 256  # the nearest ones, which are checked against the zones


class Placement(NamedTuple):
    state: str
    interruption: Interruption | None
    leg: int | None = None  # the state's action that the vehicle is on, if that is news


def placed(
    situation: Situation, name: str, stamp: int, interruption: Interruption | None
) -> Placement:
    """An update as the executive should enter it. Most are returned as they came."""
    model, where = situation.model, situation.where
    if interruption is None:
        return Placement(name, None)
    is_unplaced = interruption.cause == Cause.UNPLACED
    if is_unplaced:
        if stamp == where.stamp and where.name is not None:  # a repeat
            return Placement(where.name, where.interruption)
        interruption = interruption._replace(cause=Cause.START)
    knows_the_leg = bool(where.stamp) or (name == where.name and bool(where.actions))
    is_in_doubt = is_unplaced or not (knows_the_leg or interruption.at_state)
    if not (is_in_doubt and isinstance(model, SiteModel) and is_position(interruption.position)):
        return Placement(name, interruption)
    state = model.names.find(name)
    if is_unplaced and where.move is None and state in model.site.reloads:
        return Placement(name, interruption)  # it is parked beside a dock, and begins there

    lines = SiteLines(model)
    x, y, z = interruption.position
    position = x, y, lines.points.item(0, 2) if math.isnan(z) else z  # a flat site has one height
    gaps = lines.distances(position)
    if is_unplaced:
        # A step is joined from the side only at its own height, and so never a climb or a landing.
        heights = np.stack([lines.starts[:, 2], lines.points[lines.aims, 2]])
        is_level = np.abs(heights - position[2]).max(axis=0) <= _ON_THE_LINE
        is_level &= np.hypot(lines.spans[:, 0], lines.spans[:, 1]) > SAME_POINT
        eligible = (model.action_kind == ActionKind.STEP) & (is_level | (gaps <= _ON_THE_LINE))
    else:  # the adapter has named the state that the vehicle left
        eligible = (lines.origins == state) & (gaps <= _ON_THE_LINE)
    actions = np.flatnonzero(eligible & np.isfinite(gaps))
    actions = actions[gaps[actions].argsort(kind="stable")[:_MOST_LINES]]
    if len(actions):
        actions = actions[model.site.is_free(position, lines.points[lines.aims[actions]])]
    open_ones = [
        action
        for action in actions.tolist()
        if not situation.bans_on(lines.origins.item(action), lines.aims.item(action))
    ]
    if not open_ones:
        return Placement(name, interruption)
    nearest = (action for action in open_ones if gaps[action] <= gaps[open_ones[0]] + _ON_THE_LINE)
    leg = min(nearest, key=lambda action: _rank(situation, lines, position, action))
    return Placement(
        model.names[lines.origins.item(leg)], interruption._replace(at_state=False), leg
    )


def _rank(
    situation: Situation, lines: SiteLines, position: Point, action: int
) -> tuple[int, float]:
    """The quickest way to the mission's end comes first, and then the cheapest way home."""
    model, plan, aim = situation.model, situation.plan, lines.aims.item(action)
    share_left = distance(position, tuple(lines.points[aim].tolist())) / lines.lengths.item(action)
    cost = share_left * model.consumption.item(action)
    level = plan.mission.capacity if situation.gauge.count is None else situation.balance
    promise = promise_of(situation, situation.where.outcomes(action), level - cost)
    if promise == Guarantee.MISSION and situation.order == Order.FLY and not situation.accomplished:
        time = plan.expected_time(aim, math.floor(level - cost), situation.waypoint)
        if math.isnan(time):
            return 1, cost + (plan.required_level(aim, situation.waypoint) or 0)
        return 0, share_left * model.duration.item(action) + time
    home = plan.home_level(aim)
    return 2, math.inf if home is None else cost + home
