"""Moves drain more than the map says.

The measured drain is kept across restarts, until 30% of a pack has been flown nearer to the map.
The map's own drain is the least that is planned with.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from cmdp_planner import link
from cmdp_planner.execution.current_state import Move, Transition
from cmdp_planner.execution.findings import Cause, Finding
from cmdp_planner.execution.monitors.monitor import Monitor, Report
from cmdp_planner.execution.proposals import PlanForDrain, Proposal, RetestDrain

_WINDOW = 0.3  # of the pack, over which drain is compared: one move may be below a reading's step
_LEAST_SAMPLES, _MOST_SAMPLES = 3, 256  # in the window; smaller moves are merged
_LONG_WORK = 2.0  # times the noise: work that costs more is measured on its own, by `DearWork`
_ROUNDING = 1e-4
_LEAST_NOISE = 0.01  # of the pack
_RETEST_AFTER = 1800.0  # seconds at the dock until the drain is first measured again
_FALL = 0.05  # of the drain factor, which is worth a new plan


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
        self._sortie_cost = self._excess = self._most_excess = 0.0  # of the sortie under way
        self._is_looping = False  # sorties come back with no visit, so the factor must not fall
        self._grounded_since, self._retest_after = math.inf, _RETEST_AFTER

    def on_update(
        self, ended: Move | None, transition: Transition | None, spent: float
    ) -> Sequence[Proposal]:
        situation, where = self.situation, self.situation.where
        if ended is None or transition is None or math.isnan(spent) or situation.override:
            return ()
        if where.interruption is not None and not where.was_interrupted_by(link.Cause.RECALLED):
            return ()
        if not transition.foreseen or transition.doubtful or not transition.cost:
            return ()
        if ended.is_work and ended.cost > _LONG_WORK * situation.noise:
            return ()
        reading = situation.gauge.fraction * situation.gauge.scale
        follows = math.isclose(reading + spent, self._last_reading)
        self._add(_Sample(transition.cost, spent, not follows))
        self._last_reading = reading
        known = situation.verdicts.drain_factor
        factor = self._raised_if_looping(self._measured_factor(known), transition.cost, spent)
        return () if factor == known else [PlanForDrain(factor)]

    def on_clock_set(self) -> None:
        self._grounded_since = math.inf

    def check(self) -> Report:
        """A drain that keeps the vehicle at its dock is retested now and then, by a sortie."""
        situation, verdicts = self.situation, self.situation.verdicts
        if verdicts.drain_factor == verdicts.work_factor == 1:
            return [RetestDrain(wanted=False)] if verdicts.is_retesting_drain else ()
        report: list[Finding | Proposal] = []
        if verdicts.drain_factor > 1:
            report.append(Finding(Cause.HIGH_DRAIN, share=verdicts.drain_factor - 1))
        state = situation.where.state
        if state is None or not situation.is_docked or situation.accomplished:
            self._grounded_since = math.inf
            return report
        if situation.plan.required_level(state, situation.waypoint) is not None:
            self._grounded_since = math.inf
            return [*report, RetestDrain(wanted=False)] if verdicts.is_retesting_drain else report
        report.append(Finding(Cause.GROUNDED_BY_DRAIN))
        self._grounded_since = min(self._grounded_since, situation.now)
        waited = situation.now - self._grounded_since
        if verdicts.is_retesting_drain and waited >= _RETEST_AFTER:
            report.append(RetestDrain(wanted=False))
        elif not verdicts.is_retesting_drain and waited >= self._retest_after:
            self._grounded_since, self._retest_after = math.inf, 2 * self._retest_after
            self._is_looping = False
            report.append(RetestDrain(wanted=True))
        return report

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

    def _measured_factor(self, known: float) -> float:
        """The drain factor that the window shows, if it is clearly not the known one."""
        gauge = self.situation.gauge
        runs = self._breaks + (not self._samples[0].starts_a_run)
        noise = max(gauge.scatter.fraction, _LEAST_NOISE) * gauge.scale * (runs + _ROUNDING)
        cost, drain = self._cost, self._drain
        if drain - noise > cost * known:
            worst = max(self._samples, key=lambda sample: sample.drain - known * sample.cost)
            other_cost, other_drain = cost - worst.cost, drain - worst.drain
            if other_drain - known * other_cost <= noise / 2:
                return known  # one move explains it all
            if worst.drain > 2 * worst.cost * other_drain / other_cost + noise:
                cost, drain = other_cost, other_drain
            return in_whole_percent((drain + noise / runs / 2) / cost)
        if known > 1 and cost >= _WINDOW * gauge.scale and not self._is_looping:
            measured = (drain + noise / runs / 2) / cost
            if measured <= max(known - _FALL, 1):
                return in_whole_percent(measured)
        return known

    def _raised_if_looping(self, factor: float, cost: float, drain: float) -> float:
        """A dear way out can turn every sortie back, while a cheap way home hides it on average."""
        situation = self.situation
        if situation.visits != self._visits:
            self._visits, self._is_looping = situation.visits, False
            self._docks.clear()
        self._sortie_cost += cost
        self._excess += drain - factor * cost
        self._most_excess = max(self._most_excess, self._excess)
        if situation.stay is None:
            return factor
        noise = max(situation.gauge.scatter.seen * situation.gauge.scale, 1)
        if situation.stay.dock in self._docks and self._most_excess > noise:
            rise = min(2 * self._most_excess / self._sortie_cost, 2 * _FALL)
            factor, self._is_looping = in_whole_percent(factor + rise), True
        self._docks.add(situation.stay.dock)
        self._sortie_cost = self._excess = self._most_excess = 0.0
        return factor


def in_whole_percent(factor: float) -> float:
    """Rounded up, and never below the map's own drain."""
    return max(math.ceil(100 * factor) / 100, 1.0)
