"""A block changes what each action across it costs: it is flown round the block, or not at all."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from cmdp_planner.geometry import Point, distance, off_segment, offset
from cmdp_planner.model import Model
from cmdp_planner.site.block import Block
from cmdp_planner.site.course import Course
from cmdp_planner.site.lines import SAME_POINT
from cmdp_planner.site.pathfinder import Pathfinder

Detours = Mapping[tuple[int, int], Course]  # by an action's state and its aim

_MOST_ORIGINS = 32  # the nearest to a block; from any other, the vehicle first comes nearer


def actions_across(finder: Pathfinder, blocks: Sequence[Block]) -> list[int]:
    lines = finder.lines
    crossing = [block.bars(lines.starts, lines.points[lines.aims]) for block in blocks]
    return np.flatnonzero(np.any(crossing, axis=0)).tolist()


def detours_round(finder: Pathfinder, blocks: Sequence[Block]) -> Detours:
    """Each is paid for as if the vehicle came to its start at speed, along the action's line."""
    lines, fares, aims = finder.lines, finder.fares, dict[int, set[int]]()
    for action in actions_across(finder, blocks):
        if finder.may_end_at(aim := lines.aims.item(action)):
            aims.setdefault(lines.origins.item(action), set()).add(aim)

    def away(state: int) -> float:
        return min(distance(finder.position(state), block.centre) for block in blocks)

    detours = {}
    for origin in sorted(aims, key=away)[:_MOST_ORIGINS]:
        start = finder.position(origin)
        drawn = {aim for aim in aims[origin] if _is_drawn_work(finder, start, finder.position(aim))}
        courses = [*finder.courses(start, sorted(aims[origin] - drawn), blocks).values()]
        courses += filter(None, (finder.course_along(start, aim, blocks) for aim in drawn))
        for course in courses:
            extra = fares.undocking if origin in finder.site.reloads else 0.0
            if fares.is_passed_at_speed[origin]:
                x, y, z = offset(start, course.points[-1])
                scale = fares.top_speed / math.hypot(x, y, z)
                extra += fares.turn(start, (x * scale, y * scale, z * scale), *course.points[:2])
            if math.isfinite(extra):
                detours[origin, course.state] = course.dearer(extra)
    return detours


def _is_drawn_work(finder: Pathfinder, start: Point, end: Point) -> bool:
    """Whether a move lies on a line that is itself the work, as in a survey."""
    legs = () if finder.site.drawn is None else finder.site.drawn.legs
    lines = (
        (finder.position(before.end), finder.position(leg.end))
        for before, leg in pairwise(legs)
        if leg.is_line
    )
    return any(max(off_segment(p, *line) for p in (start, end)) <= SAME_POINT for line in lines)


def with_detours(
    model: Model, finder: Pathfinder, blocks: Sequence[Block], detours: Detours, too_much: int
) -> Model:
    """An action across a block that has no detour consumes `too_much`."""
    consumption, duration, cost = model.consumption.copy(), model.duration.copy(), model.cost.copy()
    for action in actions_across(finder, blocks):
        course = detours.get((finder.lines.origins.item(action), finder.lines.aims.item(action)))
        if course is None:
            consumption[action] = too_much
        else:
            consumption[action] = min(math.ceil(course.cost), too_much)
            cost[action] += max(course.seconds - duration[action], 0)
            duration[action] = course.seconds
    return model.replace(
        consumption=consumption, expected_consumption=None, duration=duration, cost=cost
    )
