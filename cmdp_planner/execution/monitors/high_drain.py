"""Moves drain more than the map says."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from cmdp_planner.execution.current_state import Move, Transition
from cmdp_planner.execution.monitors.monitor import Finding, Monitor
from cmdp_planner.link import Cause

_WINDOW = 0.3  # of the pack: one percent of reading may be as large as a move
_LEAST_SAMPLES, _MOST_SAMPLES = 3, 256  # in the window; smaller moves are merged
_ROUNDING = 1e-4
_LEAST_NOISE = 0.01  # of the pack
_TERM = 1800.0  # seconds until the first trial
_RISE, _FALL = 0.02, 0.05  # the changes that are worth a new plan


class _Sample(NamedTuple):
    cost: float  # by the map
    drain: float
    starts_a_run: bool  # its first reading is not the last of the sample before


class HighDrain(Monitor):
    """Has plans made for the measured drain. Clears when moves are within the map again.

    Within a run of moves the readings' errors cancel, so only the first and the last count. No
    single move decides: a gust or a sag is no change in the vehicle.
    """

    def reset(self) -> None:
        self._samples: deque[_Sample] = deque()
        self._cost = self._drain = 0.0
        self._breaks = 0
        self._last_reading = math.nan
        self._visits = self.situation.visits
        self._docks: set[int] = set()  # that it has come to since the last visit
        self._sortie_cost = self._overdraft = self._deepest = 0.0
        self._is_going_round = False
        self._grounded_since, self._term = math.inf, _TERM

    def on_update(self, ended: Move | None, transition: Transition | None, spent: float) -> None:
        situation, interruption = self.situation, self.situation.where.interruption
        if ended is None or transition is None or math.isnan(spent) or situation.override:
            return
        if interruption is not None and interruption.cause != Cause.RECALLED:
            return
        if transition.foreseen and not transition.doubtful and transition.cost:
            reading = situation.gauge.fraction * situation.gauge.scale
            follows = math.isclose(reading + spent, self._last_reading)
            self._add(_Sample(transition.cost, spent, not follows))
            self._last_reading = reading
            self._learn()
            self._watch_for_a_loop(transition.cost, spent)

    def on_clock_set(self) -> None:
        self._grounded_since = math.inf

    def check(self) -> Finding | None:
        drain = self.situation.verdicts.drain_factor
        if drain == 1:
            return None
        text = f"moves drain {drain - 1:.0%} more than the map says, which is planned for"
        return Finding(text + " (reset_monitors forgets that)" * self._watch_grounding())

    def _watch_grounding(self) -> bool:
        """A drain that keeps the vehicle at its dock is measured again, by a trial now and then."""
        situation, verdicts = self.situation, self.situation.verdicts
        state = situation.where.state
        if state is None or not situation.is_docked or situation.accomplished:
            self._grounded_since = math.inf
            return False
        grounded = situation.plan.required_level(state, situation.waypoint) is None
        self._grounded_since = min(self._grounded_since, situation.now) if grounded else math.inf
        waited = situation.now - self._grounded_since
        if verdicts.is_retesting_drain and (not grounded or waited >= _TERM):
            verdicts.retest_drain(retest=False)
        elif not verdicts.is_retesting_drain and waited >= self._term:
            verdicts.retest_drain(retest=True)
            self._grounded_since, self._term = math.inf, 2 * self._term
            self._is_going_round = False
        return grounded

    def _add(self, sample: _Sample) -> None:
        samples, window = self._samples, _WINDOW * self.situation.gauge.scale
        self._tally(sample, 1)
        if samples and not sample.starts_a_run and samples[-1].cost < window / _MOST_SAMPLES:
            last = samples.pop()
            sample = last._replace(cost=last.cost + sample.cost, drain=last.drain + sample.drain)
        samples.append(sample)
        while len(samples) > _LEAST_SAMPLES and self._cost - samples[0].cost >= window:
            self._tally(samples.popleft(), -1)

    def _tally(self, sample: _Sample, sign: int) -> None:
        self._cost += sign * sample.cost
        self._drain += sign * sample.drain
        self._breaks += sign * sample.starts_a_run

    def _learn(self) -> None:
        gauge, verdicts = self.situation.gauge, self.situation.verdicts
        runs = self._breaks + (not self._samples[0].starts_a_run)
        noise = max(gauge.scatter.fraction, _LEAST_NOISE) * gauge.scale * (runs + _ROUNDING)
        cost, drain, known = self._cost, self._drain, verdicts.drain_factor
        if drain - noise > cost * known:
            worst = max(self._samples, key=lambda sample: sample.drain - known * sample.cost)
            other_cost, other_drain = cost - worst.cost, drain - worst.drain
            if other_drain - known * other_cost <= noise / 2:
                return
            if worst.drain > 2 * worst.cost * other_drain / other_cost + noise:
                cost, drain = other_cost, other_drain
            measured = max((drain + noise / runs / 2) / cost, known + _RISE)
            verdicts.learn(drain=math.ceil(100 * measured) / 100)
        elif known > 1 and cost >= _WINDOW * gauge.scale and not self._is_going_round:
            measured = (drain + noise / runs / 2) / cost
            if measured <= max(known - _FALL, 1):
                verdicts.learn(drain=math.ceil(100 * measured) / 100)

    def _watch_for_a_loop(self, cost: float, drain: float) -> None:
        """A way out that overdraws can turn every sortie back, though the way home makes it up."""
        situation, known = self.situation, self.situation.verdicts.drain_factor
        if situation.visits != self._visits:
            self._visits, self._is_going_round = situation.visits, False
            self._docks.clear()
        self._sortie_cost += cost
        self._overdraft += drain - known * cost
        self._deepest = max(self._deepest, self._overdraft)
        if situation.stay is None:
            return
        overdrawn = self._deepest > max(situation.gauge.scatter.seen * situation.gauge.scale, 1)
        if situation.stay.dock in self._docks and overdrawn:
            rise = min(max(2 * self._deepest / self._sortie_cost, _RISE), 2 * _FALL)
            situation.verdicts.learn(drain=math.ceil(100 * (known + rise)) / 100)
            self._is_going_round = True
        self._docks.add(situation.stay.dock)
        self._sortie_cost = self._overdraft = self._deepest = 0.0
