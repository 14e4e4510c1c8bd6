"""A strategy as the sorties that it will fly, in Wh, minutes and percent."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from cmdp_planner.cli.charge import Charge
from cmdp_planner.mission import Mission
from cmdp_planner.model import Model
from cmdp_planner.pictures.canvas import shortened
from cmdp_planner.pictures.site import Timeline
from cmdp_planner.simulation.preview import briefing_of, preview, usual_drain
from cmdp_planner.simulation.runs import Run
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
    if mission.objective in ("safety", "positive"):
        return [f"{verdict}."]
    runs = preview(strategy, start, None, progress)
    usual, worst = map(charge.timeline, runs)
    table = sortie_table(strategy, runs[0])
    untimed = model.pack is not None and model.pack.charge_power is None
    return [
        *(["", *table, ""] if len(table) > 1 else []),
        *_as_drawn(model, charge, mission),
        f"Expected: {_totals(usual, untimed)}.",
        f"If every move takes its bound: {_totals(worst, untimed)}.",
        f"{verdict}.",
        *calm_note(model),
    ]


def calm_note(model: Model) -> list[str]:
    briefing = briefing_of(model)
    note = "That is with no wind or current. To allow for them, name the mission in a site."
    return [note] if briefing is not None and briefing.is_calm else []


def sortie_table(strategy: Strategy, run: Run) -> list[str]:
    charge = Charge(strategy.model, strategy.mission)
    rows = [_HEADINGS, *_rows(strategy, charge, charge.timeline(run))]
    table = [
        f"{row[0]:>6}" + "".join(f"{c:>10}" for c in row[1:-1]) + f"  {row[-1]}" for row in rows
    ]
    if len(table) > _MOST_SORTIES + 1:
        table[_MOST_SORTIES:-1] = [f"{'...':>6}"]
    return table


def _as_drawn(model: Model, charge: Charge, mission: Mission) -> list[str]:
    """Whether the ground station's own file can be flown as it is."""
    if (briefing := briefing_of(model)) is None:
        return []
    flights: list[list[int]] = []
    for state, after in pairwise(briefing.drawn):
        actions = [action for action in model.actions(state) if model.aim_of(action) == after]
        if not actions:
            return [f"As drawn, the mission cannot be flown beyond {model.names[state]!r}."]
        flights += [[]] * (state in model.reloads)
        flights[-1].append(actions[-1])  # the set speed comes after the frugal one
    longest = max(flights, key=lambda actions: model.consumption[actions].sum())
    usual, bound = (int(drain[longest].sum()) for drain in (usual_drain(model), model.consumption))
    fits = bound <= mission.capacity
    line = (
        f"As drawn, the {'longest ' * (len(flights) > 1)}flight takes {charge.wh(usual):,.1f} Wh, "
        f"and at most {charge.wh(bound):,.1f} of the usable {charge.wh(mission.capacity):,.1f}: "
        f"it {'fits' if fits else 'does not fit'}."
    )
    if not fits:
        return [line, "`cmdp-planner convert` writes the sorties above as plans."]
    in_all = sum(int(model.consumption[actions].sum()) for actions in flights)
    charging = (
        f"It needs a charge where it lands: its {len(flights)} flights take up to "
        f"{charge.wh(in_all):,.1f} Wh in all."
    )
    return [line, *[charging] * (in_all > mission.capacity), _OWN_SPEED]


def _rows(strategy: Strategy, charge: Charge, line: Timeline) -> Iterator[tuple[str, ...]]:
    model, mission = strategy.model, strategy.mission
    targets = set(np.concatenate(mission.waypoints).tolist())
    per_percent = charge.wh(mission.capacity) / (
        charge.percent(mission.capacity) - charge.percent(0)
    )
    for number, part in enumerate(line.sorties(), 1):
        states, minutes, percent = line.states[part], line.minutes[part], line.percent[part]
        visits = [shortened(model.names[state]) for state in states[1:-1] if state in targets]
        if len(visits) > _MOST_VISITS:
            visits[1:-1] = [f"{len(visits) - 2} more"]
        first, last = (shortened(model.names[states[end]]) for end in (0, -1))
        points = np.full((2, 3), np.nan) if model.positions is None else model.positions[states]
        metres = np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
        charging = line.minutes[part.stop] - minutes[-1] if part.stop < len(line.minutes) else 0
        yield (
            str(number),
            f"{minutes[-1] - minutes[0]:,.1f}",
            f"{metres / 1000:,.2f}" if math.isfinite(metres) else "-",
            f"{(percent[0] - percent[-1]) * per_percent:,.1f}",
            f"{percent[-1]:.0f}%",
            f"{charging:,.1f} min" if charging else "-",
            " > ".join([first, *visits, last]),
        )


def _totals(line: Timeline, untimed: bool) -> str:
    count = len(line.sorties())
    return (
        f"{count} sortie{'s' * (count != 1)}, {line.minutes[-1]:,.1f} minutes"
        f"{' plus charging' * (untimed and count > 1)}, lowest charge {min(line.percent):.0f}%"
    )
