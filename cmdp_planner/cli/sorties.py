"""A strategy as the sorties that it will fly, in Wh, minutes and percent."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cmdp_planner.cli.charge import Charge
from cmdp_planner.mission import Mission
from cmdp_planner.model import Levels, Model
from cmdp_planner.model.site_plan import Briefing
from cmdp_planner.pictures.canvas import shortened
from cmdp_planner.pictures.site import Timeline
from cmdp_planner.simulation.runs import Lap, Run
from cmdp_planner.strategy import Strategy
from cmdp_planner.synthesis import solve_mission
from cmdp_planner.synthesis.qualitative import Progress

_SPARE = 0.05  # of the usable energy
_MOST_STEPS = 100_000
_MOST_SORTIES = 40
_MOST_VISITS = 4  # that a sortie lists by name
_OWN_SPEED = (
    "An autopilot flies at its own default speed before the first speed item, and on a return to\n"
    "launch, which may take more. `cmdp-planner convert` writes a plan that sets every speed."
)
_HEADINGS = ("sortie", "minutes", "km", "Wh", "ends at", "charging", "route")


def preview(
    strategy: Strategy, start: int, level: int | None = None, progress: Progress | None = None
) -> tuple[Run, Run]:
    """The mission, or one lap of it, and then the way to a dock, with every move reaching its aim.

    The first run drains what is expected, and the second every bound. For a ground station's
    mission both follow the fixed route that `convert` writes.
    """
    if level is None and _briefing(strategy.model) is not None:
        return fixed_runs(strategy, start, progress)
    return _reacting_runs(strategy, start, level, progress)


def fixed_runs(strategy: Strategy, start: int, progress: Progress | None = None) -> tuple[Run, Run]:
    """One route that is safe with no reaction, as the strategy flies if every move takes its bound.

    It is planned on a little less than the pack, where that takes no more sorties.
    """
    model, mission = strategy.model, strategy.mission
    worst = _reacting_runs(strategy, start, None, progress)[1]
    smaller = replace(mission, capacity=math.floor(mission.capacity * (1 - _SPARE)))
    if min(worst.levels) < mission.capacity - smaller.capacity:
        careful = solve_mission(model, smaller, strategy.heuristic, strategy.threshold, progress)
        if careful.legs[0].mission_level(start) is not None:
            other = _reacting_runs(careful, start, None, progress)[1]
            landings = (sum(map(mission.is_reload, run.states)) for run in (other, worst))
            worst = other if next(landings) <= next(landings) else worst
    return _along(worst, mission, _usual_drain(model)), _along(worst, mission, model.consumption)


def _reacting_runs(
    strategy: Strategy, start: int, level: int | None, progress: Progress | None
) -> tuple[Run, Run]:
    model, mission = strategy.model, strategy.mission
    homing = replace(mission, objective="reach", waypoints=(mission.reloads,))
    home = solve_mission(model, homing, "auto", None, progress)
    runs = [Run([start], [mission.capacity if level is None else level]) for _ in range(2)]
    for run, drain in zip(runs, (_usual_drain(model), model.consumption), strict=True):
        _fly(run, strategy, drain)
        if home.legs[0].mission_level(run.states[-1]) is not None:
            _fly(run, home, drain)
    return runs[0], runs[1]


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
    briefing = _briefing(model)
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
    if (briefing := _briefing(model)) is None:
        return []
    flights: list[list[int]] = []
    for state, after in pairwise(briefing.drawn):
        actions = [action for action in model.actions(state) if model.aim_of(action) == after]
        if not actions:
            return [f"As drawn, the mission cannot be flown beyond {model.names[state]!r}."]
        flights += [[]] * (state in model.reloads)
        flights[-1].append(actions[-1])  # the set speed comes after the frugal one
    longest = max(flights, key=lambda actions: model.consumption[actions].sum())
    usual, bound = (int(drain[longest].sum()) for drain in (_usual_drain(model), model.consumption))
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


def _briefing(model: Model) -> Briefing | None:
    return None if model.site is None else model.site.briefing


def _usual_drain(model: Model) -> Levels:
    return model.consumption if model.expected_consumption is None else model.expected_consumption


def _along(run: Run, mission: Mission, drain: Levels) -> Run:
    """The same moves from a full pack, at another drain."""
    levels = [mission.capacity]
    for state, action in zip(run.states, run.actions, strict=False):
        level = mission.capacity if mission.is_reload(state) else levels[-1]
        levels.append(level - int(drain[action]))
    return replace(run, levels=levels)


def _fly(run: Run, strategy: Strategy, drain: Levels) -> None:
    model, mission = strategy.model, strategy.mission
    lap = Lap(mission, run.states[-1])
    while not lap.completed and run.steps < _MOST_STEPS:
        state = run.states[-1]
        level = mission.capacity if mission.is_reload(state) else run.levels[-1]
        action = strategy.leg(state, lap.waypoint).action_at(state, level)
        if action is None:
            return
        successors, chances = model.outcomes(action)
        aim = model.aim_of(action)
        run.actions.append(action)
        run.states.append(aim if aim in successors else int(successors[chances.argmax()]))
        run.levels.append(level - int(drain[action]))
        lap.visit(run.states[-1])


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
