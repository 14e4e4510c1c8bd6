"""Nearly the least expected time, for a fraction of the work: `optimal` without its table.

Like `optimal`, it takes turns at finding good rules for given times of the reloads, and the times
of the reloads under those rules. A climb overstates times a little, so the reloads' are given to
it with a margin: else to go back to a reload would look better than to go on.

Times only guide the choice. Rules are kept only with a proof that every reload leads to the
waypoint, and where a climb gives no rule, the witness's stays.

A climb skips the levels at which a state's time would gain under 1%, and climbs repeat until no
reload gains 3%. Its nearness to the least time is a measurement, and no bound. If trips between
reloads take no time, or over 1,000 states have a free action, some levels may keep the witness's
rules. If consumptions are only a few units, there are no levels to skip and it is no quicker than
`optimal`. With a choice of speeds, a state gets about one rule for every two moves in the battery's
range, where `optimal` needs a handful in all.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.errors import LimitError
from cmdp_planner.mission import Mission
from cmdp_planner.model import Indices, Levels, Model
from cmdp_planner.strategy import NO_LEVEL, Leg, Strategy
from cmdp_planner.synthesis.qualitative import Progress, synthesize
from cmdp_planner.synthesis.timing.effort import Effort, choose_effort
from cmdp_planner.synthesis.timing.legs import Table, departing_states, leg_task
from cmdp_planner.synthesis.timing.overlay import overlay, winning_rules
from cmdp_planner.synthesis.timing.samples_kernel import Samples
from cmdp_planner.synthesis.timing.stairs_kernel import Stairs
from cmdp_planner.synthesis.timing.task_kernel import Meter, Task
from cmdp_planner.synthesis.timing.thresholds import goal_leaning, infer_thresholds
from cmdp_planner.synthesis.timing.trips_kernel import Trips
from cmdp_planner.synthesis.watch_kernel import Watch

Times = NDArray[np.float64]

WORK = 10_000_000_000  # for a whole mission, in the units of `Budget`

_FIRST_MARGIN = 0.2
_SETTLED = 0.03  # the gain, at the reload that gains most, that is not worth another climb
_EXACT_WORK_PER_OUTCOME = 30  # about a quarter of a climb
_LEAST_EXACT_WORK = 1_000_000
_END_ROWS = 64
_HUGE = 1e250  # stands in for times that overflow


class _Steps(NamedTuple):
    """From each `level` up, the rest of the mission takes at most `time` in that `state`."""

    state: Indices
    level: Levels
    time: Times


def time_leaning_strategy(
    model: Model, mission: Mission, progress: Progress | None = None
) -> Strategy:
    """`safety` has no time to shorten, so its strategy is that of the heuristic `none`."""
    if mission.objective == "safety":
        return Strategy(model, mission, synthesize(model, mission, None, progress), "none")
    return hasten(goal_leaning(model, mission, infer_thresholds(model)[0], progress), progress)


def hasten(witness: Strategy, progress: Progress | None) -> Strategy:
    """A quicker strategy with the witness's guarantee; the witness, if no climb gave one."""
    model, mission, starts = witness.model, witness.mission, witness.legs
    if mission.objective == "positive":
        # Every strategy's expected time is infinite except where the target can be made sure.
        surely = replace(mission, objective="reach")
        starts = goal_leaning(model, surely, witness.threshold or 0, progress).legs
    effort, departing = choose_effort(model, mission), departing_states(mission)
    legs, work = list(starts), WORK
    watch = Watch(progress)
    later: _Steps | None = None
    for waypoint, start in reversed(list(enumerate(starts))):
        watch.stage = "finding a quick strategy" + (
            f", leg {waypoint + 1} of {len(starts)}" if len(starts) > 1 else ""
        )
        meter = Meter(watch, work // (waypoint + 1), "")
        ends = _ends(mission.waypoints[waypoint], start.min_level, later)
        unit, afterwards = (1, None) if later is None else _table(ends, model, mission.capacity)
        task = leg_task(model, mission, waypoint, start.min_level, unit, afterwards)
        goes_on = mission.objective == "sequence" and waypoint > 0
        entrances = mission.waypoints[waypoint - 1] if goes_on else departing[:0]
        stairs = Stairs(task, departing, entrances, effort.gap, meter)
        times = _ReloadTimes(task, len(model.successor), meter)
        legs[waypoint], later = _improve(start, stairs, ends, times, effort)
        work -= meter.spent
    if all(leg is start for leg, start in zip(legs, starts, strict=True)):
        return witness
    if mission.objective == "positive":
        legs = [overlay(witness.legs[0], *winning_rules(legs[0]))]
    return Strategy(model, mission, tuple(legs), "time-leaning")


def _improve(
    start: Leg, stairs: Stairs, ends: _Steps, times: _ReloadTimes, effort: Effort
) -> tuple[Leg, _Steps | None]:
    """The last rules that were proven before the work ran out, and their watched steps."""
    best, steps = start, None
    with suppress(LimitError):
        known = np.minimum(times.under(start), _HUGE)
        margin = effort.margin
        for climb in range(effort.climbs):
            final = climb > 0 or not len(known)  # the first only brings the reloads' times near
            given = known * (1 + (margin if final else _FIRST_MARGIN))
            coarseness = effort.coarseness if final else effort.first_coarseness
            rules, onward = stairs.climb(ends, given, coarseness)
            leg = overlay(start, *rules)
            # Then each reload's best outcomes lead to an end, or to one of a lower given time.
            descends = bool((onward < given).all())
            reached = times.under(leg, exactly=final and not descends)
            if descends or (final and (reached <= given).all()):
                watched = _Steps(*stairs.watched_steps())
                best, steps = leg, watched if len(watched.state) else None
                if final and (known <= reached * (1 + _SETTLED)).all():
                    break
            elif final and times.sampling:  # a lucky sample may have put a time too low
                times.stop_sampling()
                known = np.minimum(times.under(best), _HUGE)
            elif final:
                margin *= 2
            known = np.minimum(known, reached)
    return best, steps


class _ReloadTimes:
    """The reloads' times under given rules: exact for as long as that is cheap, then sampled."""

    def __init__(self, task: Task, outcomes: int, meter: Meter) -> None:
        self._task, self._meter = task, meter
        self._cheap = _LEAST_EXACT_WORK + _EXACT_WORK_PER_OUTCOME * outcomes
        self._samples: Samples | None = None
        self._always_exact = False

    @property
    def sampling(self) -> bool:
        return self._samples is not None

    def stop_sampling(self) -> None:
        self._samples, self._always_exact = None, True

    def under(self, leg: Leg, *, exactly: bool = False) -> Times:
        if exactly or self._always_exact:
            return self._exact(leg, self._meter)
        if self._samples is None:
            with suppress(LimitError):
                return self._exact(leg, Meter(self._meter.watch, self._cheap, ""))
            self._samples = Samples(self._task, self._meter)
        times: Times = self._samples.reload_values(leg)
        # The way to an end may be too rare to have been seen.
        return times if np.isfinite(times).all() else self._exact(leg, self._meter)

    def _exact(self, leg: Leg, meter: Meter) -> Times:
        times: Times = Trips(self._task, meter).reload_values(leg)
        return times


def _ends(goals: Indices, min_level: Levels, later: _Steps | None) -> _Steps:
    """Each goal from its minimal level up, with the next leg's times less their least."""
    goals = goals[min_level[goals] < NO_LEVEL]
    if later is None:
        return _Steps(goals, min_level[goals], np.zeros(len(goals)))
    time = later.time - later.time.min()
    return _Steps(
        np.concatenate([goals, later.state]),
        np.concatenate([min_level[goals], later.level]),
        np.concatenate([np.full(len(goals), time.max()), time]),
    )


def _table(ends: _Steps, model: Model, capacity: int) -> tuple[int, Table]:
    """The ends as a task's `unit` and `afterwards`.

    A row has the time at its highest level, as rules tend to arrive just above a step.
    """
    unit = capacity // _END_ROWS + 1
    goals, column = np.unique(ends.state, return_inverse=True)
    times = np.full((capacity // unit + 1, len(goals)), ends.time.max())
    np.minimum.at(times, (ends.level // unit, column), ends.time)
    table = np.zeros((len(times), model.num_states))
    table[:, goals] = np.minimum.accumulate(times)
    return unit, table
