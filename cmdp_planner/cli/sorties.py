"""A strategy as the sorties that it will fly, in Wh, minutes and percent."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from cmdp_planner.cli.charge import Charge
from cmdp_planner.itinerary import SPARE, Flights, Itinerary
from cmdp_planner.mission import Mission
from cmdp_planner.model import Model
from cmdp_planner.pictures.canvas import shortened
from cmdp_planner.site import SiteModel, site_of
from cmdp_planner.strategy import Strategy
from cmdp_planner.synthesis.qualitative import Progress

_MOST_SORTIES = 40
_MOST_VISITS = 4  # that a sortie lists by name
_OWN_SPEED = (
    "An autopilot flies at its own default speed before the first speed item, and on a return to\n"
    "launch, which may take more. `cmdp-planner convert` writes a plan that sets every speed."
)
_HEADINGS = ("sortie", "minutes", "km", "Wh", "ends at", "charging", "route")


def describe(strategy: Strategy, start: int, progress: Progress | None = None) -> list[str]:
    """For a mission that is possible from `start` on a full pack."""
    model, mission = strategy.model, strategy.mission
    charge, needed = Charge(model, mission), strategy.legs[0].mission_level(start) or 0
    promise = "has a chance" if mission.objective == "positive" else "is guaranteed"
    verdict = f"From {model.names[start]!r} the mission {promise}"
    if not mission.is_reload(start):
        verdict += f" with {math.ceil(charge.percent(needed))}% or more"
    if left_out := len(mission.left_out):
        verdict += f", without {left_out:,} of its {len(mission.targets):,} targets"
    if mission.objective in ("safety", "positive"):
        return [f"{verdict}."]
    flights = Flights(strategy, start, None, progress)
    table = sortie_table(flights.expected)
    return [
        *(["", *table, ""] if len(table) > 1 else []),
        *_as_drawn(model, charge, mission),
        f"Expected: {_totals(flights.expected)}.",
        *_last_target(flights.expected),
        f"If every move takes its bound: {_totals(flights.worst)}.",
        f"{verdict}.",
        *calm_note(model),
    ]


def calm_note(model: Model) -> list[str]:
    site = site_of(model)
    note = "That is with no wind or current. To allow for them, name the mission in a site."
    return [note] if site and site.drawn and site.drawn.briefing.is_calm else []


def fixed_route_note(flights: Flights) -> list[str]:
    """Why the sorties of a fixed route are not those that `solve` shows, if they are not."""
    shown, fixed = ([one.places for one in i.sorties] for i in (flights.expected, flights.fixed))
    if shown == fixed:
        return []
    if len(fixed) > len(shown):
        change = f"This takes {len(fixed)} sorties where `solve` shows {len(shown)}"
    else:
        change = "These sorties break off at other places than those of `solve`"
    note = (
        f"{change}. The planner node flies on while the battery allows, but each sortie of a fixed "
        f"route must fit the pack even if every move takes its bound, with {SPARE:.0%} to spare "
        "where that needs no further sortie."
    )
    return ["", *textwrap.wrap(note, 100)]


def sortie_table(itinerary: Itinerary) -> list[str]:
    rows = [_HEADINGS, *_rows(itinerary)]
    table = [
        f"{row[0]:>6}" + "".join(f"{c:>10}" for c in row[1:-1]) + f"  {row[-1]}" for row in rows
    ]
    if len(table) > _MOST_SORTIES + 1:
        table[_MOST_SORTIES:-1] = [f"{'...':>6}"]
    return table


def _as_drawn(model: Model, charge: Charge, mission: Mission) -> list[str]:
    """Whether the ground station's own file can be flown as it is."""
    if not (isinstance(model, SiteModel) and model.drawn_states):
        return []
    flights: list[list[int]] = []
    for state, after in pairwise(model.drawn_states):
        actions = [action for action in model.actions(state) if model.aim_of(action) == after]
        if not actions:
            return [f"As drawn, the mission cannot be flown beyond {model.names[state]!r}."]
        flights += [[]] * (state in model.reloads)
        flights[-1].append(actions[-1])  # the set speed comes after the frugal one
    longest = max(flights, key=lambda actions: model.consumption[actions].sum())
    usual, bound = (
        int(drain[longest].sum()) for drain in (model.usual_consumption, model.consumption)
    )
    fits = bound <= mission.capacity
    flight = "longest flight" if len(flights) > 1 else "flight"
    line = (
        f"As drawn, the {flight} takes {charge.wh(usual):,.1f} Wh, "
        f"and at most {charge.wh(bound):,.1f} of the usable {charge.wh(mission.capacity):,.1f}: "
        f"it {'fits' if fits else 'does not fit'}."
    )
    if model.site.drawn is not None and model.site.drawn.is_patrol:
        return [line, "That is for one lap. As drawn, the loop goes on whatever the charge."]
    if not fits:
        return [line, "`cmdp-planner convert` splits it into plans that do."]
    in_all = sum(int(model.consumption[actions].sum()) for actions in flights)
    charging = (
        f"It needs a charge where it lands: its {len(flights)} flights take up to "
        f"{charge.wh(in_all):,.1f} Wh in all."
    )
    return [line, *[charging] * (in_all > mission.capacity), _OWN_SPEED]


def _rows(itinerary: Itinerary) -> Iterator[tuple[str, ...]]:
    model, charge = itinerary.model, Charge(itinerary.model, itinerary.mission)
    next_starts = [sortie.start for sortie in itinerary.sorties[1:]] + [itinerary.seconds]
    for index, sortie in enumerate(itinerary.sorties):
        first, *visits, last = (shortened(model.names[state]) for state in sortie.places)
        if len(visits) > _MOST_VISITS:
            visits[1:-1] = [f"{len(visits) - 2} more"]
        points = (
            np.full((2, 3), np.nan) if model.positions is None else model.positions[sortie.states]
        )
        metres = np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
        charging = next_starts[index] - sortie.end
        yield (
            str(index + 1),
            f"{(sortie.end - sortie.start) / 60:,.1f}",
            f"{metres / 1000:,.2f}" if math.isfinite(metres) else "-",
            f"{itinerary.wh(sortie.drain):,.1f}",
            f"{charge.percent(sortie.arrivals[-1].level):.0f}%",
            f"{charging / 60:,.1f} min" if charging else "-",
            " > ".join([first, *visits, last]),
        )


def _totals(itinerary: Itinerary) -> str:
    count, charge = len(itinerary.sorties), Charge(itinerary.model, itinerary.mission)
    sorties = "1 sortie" if count == 1 else f"{count} sorties"
    untimed = " plus charging" if count > 1 and not itinerary.model.seconds_to_charge(0, 1) else ""
    lowest = charge.percent(itinerary.lowest_level)
    return f"{sorties}, {itinerary.seconds / 60:,.1f} minutes{untimed}, lowest charge {lowest:.0f}%"


def _last_target(itinerary: Itinerary) -> list[str]:
    """That is the time which `simulate` and the planner node give, since the mission ends there."""
    seconds = itinerary.seconds_to_last_target
    if seconds == itinerary.seconds:
        return []
    return [f"The last target is done after {seconds / 60:,.1f} of those minutes."]
