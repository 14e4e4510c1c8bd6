"""From a site to a model: every move at each of its paces, with its time and its energy.

The paces run from that of the least energy to that of the least time, counting the time to put the
energy back. An action's cost is its duration, but turning, going back and flying nonstop cost a
quarter more, so that they are chosen only where they are needed.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.errors import MapError
from cmdp_planner.model.limits import MAX_CAPACITY
from cmdp_planner.model.pack import Pack
from cmdp_planner.roadmap.drawn_stops import drawn_roadmap
from cmdp_planner.roadmap.free_space import FreeSpace
from cmdp_planner.roadmap.network import Ints, Moves, Network
from cmdp_planner.roadmap.routes import shortest_ways
from cmdp_planner.roadmap.sources import Sources
from cmdp_planner.roadmap.stops import Roadmap, roadmap_of
from cmdp_planner.site import ActionKind, Site, SiteModel
from cmdp_planner.vehicle import Motion, motion_cost
from cmdp_planner.vehicle.legs import PACES, Lines, leg_cost, paces, set_pace, station_cost
from cmdp_planner.vehicle.level_unit import level_unit
from cmdp_planner.vehicle.motion import Reals

# A move that passes by the chances to turn costs this much more than its time, so that a
# strategy takes one only where it needs the lower bound.
_RELUCTANCE = 1.25
_PATIENCE = 1.5  # times a landing's duration, for which the adapter tries a dock that refuses

_HANDOVER = 1.0  # seconds between two states at one point
_LONGEST_STOP = 10**7  # seconds
_WALLED = "obstacles, the fence or land close every way; check them, and the clearance"
_PACES = (*PACES, "as set")
_AS_SET = len(PACES)
_NAMES = {
    ActionKind.STEP: "to {} ({})",
    ActionKind.NONSTOP: "nonstop to {}",
    ActionKind.TURN: "turn to {}",
    ActionKind.BACK: "back to {}",
    ActionKind.WORK: "work at {}",
    ActionKind.HANDOVER: "over to {}",
}


class _Actions(NamedTuple):
    move: Ints
    pace: Ints
    speed: Reals  # NaN for a wait
    seconds: Reals
    cost: Reals  # those seconds, and more for what a strategy should avoid
    expected_wh: Reals
    bound_wh: Reals  # infinite where the flow is too strong


def compile_site(site: Site, sources: Sources | None = None) -> SiteModel:
    """Refuses a place that is not free, and warns of one that is cut off."""
    space, sources = FreeSpace(site), sources or Sources.by_name(site)
    space.check_places(sources)
    roadmap = roadmap_of(space) if site.drawn is None else drawn_roadmap(space, sources)
    network = Network(space, roadmap)
    moves = network.moves()
    parts = [_waits(site, network, moves), *_flights(site, network, moves)]
    actions = _Actions._make(map(np.concatenate, zip(*parts, strict=True)))
    chance = np.ones(len(network.points))
    chance[: len(site.places)] = [place.chance for place in site.places]
    actions = _with_docking(site, network, moves, actions, chance)
    usual = (moves.kind[actions.move] == ActionKind.STEP) & np.isin(actions.pace, (0, _AS_SET))
    if site.drawn is not None:
        usual &= network.is_drawn[moves.leg[actions.move]]
    unit = level_unit(site.conditions.vehicle.battery, actions.bound_wh[usual])
    usable = np.flatnonzero(actions.bound_wh / unit < MAX_CAPACITY)
    order = np.lexsort((actions.pace, actions.move, moves.origin[actions.move]))
    actions = _Actions._make(column[order[np.isin(order, usable)]] for column in actions)
    origin, end = moves.origin[actions.move], moves.end[actions.move]
    _check_joined(site, sources, roadmap, network, np.column_stack([origin, end]))

    names = network.names()
    labels, label = _labels(names, moves, actions)
    consumption = np.maximum(np.ceil(actions.bound_wh / unit), 1).astype(np.int64)
    pack = _pack(site)
    return SiteModel(
        site=site,
        action_kind=moves.kind[actions.move],
        drawn_states=roadmap.drawn,
        capacity=math.floor(pack.usable_wh / unit * (1 + 1e-12)),
        action_start=origin.searchsorted(np.arange(len(names) + 1)),
        outcome_start=2 * np.arange(len(end) + 1),
        successor=np.column_stack([end, origin]).ravel(),
        probability=np.column_stack([chance[end], (1 - chance[end]).round(12)]).ravel(),
        consumption=consumption,
        expected_consumption=np.clip(np.rint(actions.expected_wh / unit), 1, consumption),
        duration=actions.seconds.round(3),
        cost=actions.cost.round(3),
        speed=actions.speed,
        aim=end,
        positions=network.points,
        names=names,
        action_names=labels,
        action_label=label,
        initial=site.initial,
        reloads=site.reloads,
        targets=site.targets,
        usable_share=round(pack.full - pack.reserve, 12),
        pack=pack,
        charger=site.charger,
        anchor=site.anchor,
        copy=False,
    )


def _pack(site: Site) -> Pack:
    """A mission lands only where it must: a stop counts for more than a whole sortie can last."""
    vehicle = site.conditions.vehicle
    if site.drawn is None:
        return vehicle.battery
    watts = min(watts for speed, watts in vehicle.power.items() if speed or watts)
    pack = vehicle.battery
    longest = vehicle.seconds_to_charge(pack.reserve, pack.full) + pack.usable_wh * 3600 / watts
    return pack._replace(stop_seconds=float(min(math.ceil(longest), _LONGEST_STOP)))


def _waits(site: Site, network: Network, moves: Moves) -> _Actions:
    move = np.flatnonzero(moves.kind >= ActionKind.WORK)
    kind, end = moves.kind[move], moves.end[move]
    seconds = np.full(len(move), _HANDOVER)
    seconds[kind == ActionKind.WORK] = [
        site.places[place].dwell for place in end[kind == ActionKind.WORK]
    ]
    cost = site.wait_cost(network.points[end], seconds)
    no_speed = np.full(len(move), np.nan)
    return _Actions(move, np.zeros_like(move), no_speed, seconds, seconds, *cost[1:])


def _flights(site: Site, network: Network, moves: Moves) -> Iterator[_Actions]:
    moving = np.flatnonzero(moves.kind < ActionKind.WORK)
    starts, ends = network.points[moves.origin[moving]], network.points[moves.end[moving]]
    aground = starts[:, 2] != ends[:, 2]  # only a slant can be, such as one down to a dock
    aground[aground] = ~site.is_off_the_ground(starts[aground], ends[aground])
    for batch, flow in site.flow.along(starts, ends):
        afloat = np.isfinite(flow).all(axis=(1, 2)) & ~aground[batch]
        move = moving[batch[afloat]]
        lines = _lines(network, Moves._make(column[move] for column in moves), flow[afloat])
        speeds = _offered_speeds(site, network, moves.kind[move], moves.leg[move], lines)
        row, pace = np.nonzero(np.isfinite(speeds))
        cost = leg_cost(site.conditions, lines.rows(row), speeds[row, pace])
        steering = cost.seconds * np.where(moves.kind[move[row]] == ActionKind.STEP, 1, _RELUCTANCE)
        # Beside a set speed, the frugal one is only for a pack that is too low for that.
        spare = np.flatnonzero((row[:-1] == row[1:]) & (pace[1:] == _AS_SET))
        steering[spare] = _RELUCTANCE * np.maximum(steering[spare], steering[spare + 1])
        yield _Actions(move[row], pace, speeds[row, pace], cost.seconds, steering, *cost[1:])


def _offered_speeds(site: Site, network: Network, kind: Ints, leg: Ints, lines: Lines) -> Reals:
    """By [move, pace], or NaN. A step has every pace, and any other move the most frugal.

    In a mission a move has the speed that was set, or else the most frugal.
    """
    speeds = np.column_stack([paces(site.conditions, lines), np.full(len(kind), np.nan)])
    speeds[(kind != ActionKind.STEP) | (site.drawn is not None), 1:] = np.nan
    if (is_set := np.isfinite(network.set_speed[leg])).any():
        speeds[:, _AS_SET] = set_pace(site.conditions, lines, network.set_speed[leg])
        speeds[is_set & ~(network.is_final[leg] & (kind == ActionKind.STEP)), 0] = np.nan
    return speeds


def _lines(network: Network, moves: Moves, flow: Reals) -> Lines:
    step = network.points[moves.end] - network.points[moves.origin]
    at_rest = moves.origin < network.stops
    cosine = (network.heading[moves.origin] * step).sum(axis=1) / np.linalg.norm(step, axis=1)
    turn = np.where(at_rest, 0, np.sqrt(np.clip((1 - cosine) / 2, 0, 1)).round(6))
    # The next action from a state along a leg assumes speed, so a move back to one pays for it.
    back = moves.kind == ActionKind.BACK
    turn += 0.5 * (back & (moves.end >= network.stops))
    return Lines(step, flow, at_rest, (moves.end < network.stops) | back, turn)


def _with_docking(
    site: Site, network: Network, moves: Moves, actions: _Actions, chance: Reals
) -> _Actions:
    """Add leaving and arriving, what a refusal takes, and a mission's dislike of stops."""
    conditions, vehicle = site.conditions, site.conditions.vehicle
    origin, end = moves.origin[actions.move], moves.end[actions.move]
    leaves, arrives = (np.isin(state, site.reloads) for state in (origin, end))
    lifts, lands = _touchdowns(site, network.points[origin], network.points[end])
    docking = motion_cost(
        vehicle, Motion(np.zeros((len(end), 1)), 0, 0, 0, leaves | lifts, arrives | lands)
    )
    expected, bound = actions.expected_wh + docking.expected_wh, actions.bound_wh + docking.bound_wh
    flow_speed = np.linalg.norm(site.flow.at(network.points[end]), axis=1)
    bound[arrives & ~(flow_speed < conditions.speed_limit)] = np.inf

    for landing in np.flatnonzero(arrives & (chance[end] < 1)).tolist():
        one = slice(landing, landing + 1)
        trying = station_cost(conditions, flow_speed[one], _PATIENCE * actions.cost[one])
        back = (origin == end[landing]) & (end == origin[landing])
        refused = max(_PATIENCE * actions.bound_wh[landing], trying.bound_wh[0])
        refused += docking.bound_wh[landing] + (bound[back].max() if back.any() else np.inf)
        expected[landing] += (1 - chance[end[landing]]) * (refused - expected[landing])
        bound[landing] = refused
    stop = (_pack(site).stop_seconds or 0.0) * (leaves & np.isfinite(actions.speed))
    return actions._replace(cost=actions.cost + stop, expected_wh=expected, bound_wh=bound)


def _touchdowns(site: Site, starts: Reals, ends: Reals) -> tuple[NDArray[np.bool_], ...]:
    """Per move, whether it lifts off from a mission's landing at no dock, and whether it lands."""
    waypoints = site.drawn.briefing.touchdowns if site.drawn else ()
    spots = site.positions[[site.targets[waypoint][0] for waypoint in waypoints]]
    was_down, is_down = ((at[:, None] == spots).all(axis=2).any(axis=1) for at in (starts, ends))
    return was_down & ~is_down, is_down & ~was_down


def _labels(names: list[str], moves: Moves, actions: _Actions) -> tuple[list[str], Ints]:
    """Such as "to mast (fast)". Distinct among a state's actions, since their ends or paces are."""
    keys = np.column_stack([moves.kind[actions.move], moves.toward[actions.move], actions.pace])
    distinct, label = np.unique(keys, axis=0, return_inverse=True)
    texts = [
        _NAMES[kind].format(names[stop], _PACES[pace]) for kind, stop, pace in distinct.tolist()
    ]
    table = {text: index for index, text in enumerate(dict.fromkeys(texts))}
    return [*table], np.array([table[text] for text in texts])[label.ravel()]


def _check_joined(
    site: Site, sources: Sources, roadmap: Roadmap, network: Network, flown: Ints
) -> None:
    """Say why a place is cut off, which the solver could only call impossible."""
    joins = [*roadmap.legs, *roadmap.work, *(leg[:2] for leg in roadmap.one_way)]
    legs = np.array(joins, np.intp).reshape(-1, 2)
    count = len(network.points)
    walled = _apart(site, np.concatenate([legs, legs[:, ::-1]]), count)
    lines = np.unique(flown, axis=0)
    no_return = _apart(site, lines[:, ::-1], count) & (site.reloads == [*site.docks])
    adrift = (_apart(site, lines, count) | no_return) & ~walled
    if not len(flown):
        raise MapError(f"no leg can be flown: {_too_strong(site) if len(legs) else _WALLED}")
    for cut_off, why in (
        (walled, _WALLED),
        (adrift, _too_strong(site)),
    ):
        if cut_off.any():
            others = f", like {cut_off.sum() - 1} more" if cut_off.sum() > 1 else ""
            sources.places[int(cut_off.argmax())].warn(f"this place is cut off{others}: {why}")


def _apart(site: Site, lines: Ints, count: int) -> NDArray[np.bool_]:
    """Per place, whether no way leads to it from the start, or from any dock if there is none."""
    sources = site.docks if site.initial is None else [site.initial]
    distance, _ = shortest_ways(lines, np.ones(len(lines)), count, sources)
    return np.asarray(np.isinf(distance[:, : len(site.places)]).all(axis=0))


def _too_strong(site: Site) -> str:
    return (
        "the flow, with its error and gusts, may be faster than the vehicle's top speed of "
        f"{site.conditions.vehicle.top_speed:g} m/s; check them, or add faster rows to its `power`"
    )
