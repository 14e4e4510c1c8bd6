"""Keeping station at work drains more than the map says."""

from __future__ import annotations

from collections.abc import Sequence

from cmdp_planner.execution.current_state import Move, Transition
from cmdp_planner.execution.findings import Cause, Finding
from cmdp_planner.execution.monitors.high_drain import in_whole_percent
from cmdp_planner.execution.monitors.monitor import Monitor, Report
from cmdp_planner.execution.proposals import PlanForWork, Proposal, RetestDrain

_MARKS = 32  # readings that are kept of work that lasts its proper time
_HEADROOM = 1.05  # the measured drain is a mean, and plans need a bound


class DearWork(Monitor):
    """Has plans made for the measured drain of work. Clears when work is within the map again.

    Both halves of a spell of work must show the change, since a sag shows in only one.
    """

    def reset(self) -> None:
        self._marks: list[tuple[float, float]] = []  # (time, reading in the gauge's units)

    def on_clock_set(self) -> None:
        self.reset()

    def on_departure(self) -> None:
        now, gauge = self.situation.now, self.situation.gauge
        self._marks = [(now, gauge.fraction * gauge.scale)] if gauge.is_measured(now) else []

    def check(self) -> Report:
        situation, move, marks = self.situation, self.situation.where.move, self._marks
        if move is not None and move.is_work:
            gauge = situation.gauge
            if situation.override or not gauge.is_measured(situation.now):
                marks.clear()
            elif not marks or gauge.taken - marks[-1][0] >= situation.seconds_of(move) / _MARKS:
                marks.append((gauge.taken, gauge.fraction * gauge.scale))
        factor = situation.verdicts.work_factor
        return [Finding(Cause.DEAR_WORK, share=factor - 1)] if factor > 1 else ()

    def on_update(
        self, ended: Move | None, _transition: Transition | None, _spent: float
    ) -> Sequence[Proposal]:
        if ended is None or not ended.is_work or len(self._marks) < 3:
            return ()
        verdicts, factor = self.situation.verdicts, self._measured_factor(ended)
        proposals: list[Proposal] = [] if factor == verdicts.work_factor else [PlanForWork(factor)]
        if verdicts.is_retesting_drain and self.situation.where.interruption is not None:
            proposals.append(RetestDrain(wanted=False))  # one sortie has shown enough
        return proposals

    def _measured_factor(self, work: Move) -> float:
        """The factor that the marks show, if it is clearly not the known one."""
        situation, gauge, marks = self.situation, self.situation.gauge, self._marks
        by_the_map = situation.model.consumption.item(work.actions[-1]) / situation.seconds_of(work)
        known = situation.verdicts.work_factor
        if not by_the_map:
            return known

        def factor(first: int, last: int, error: float = 0.0) -> float:
            (began, higher), (ended, lower) = marks[first], marks[last]
            return float((higher - lower + error) / (ended - began) / by_the_map)

        middle, noise = len(marks) // 2, gauge.scatter.fraction * gauge.scale
        halves = (0, middle), (middle, -1)
        planned = max(known, situation.verdicts.drain_factor)
        if min(factor(0, -1, -noise), *(factor(*half) for half in halves)) > planned:
            steady = min(factor(0, -1), *(factor(*half, noise) for half in halves))
            return in_whole_percent(_HEADROOM * steady)
        at_most = max(factor(*half, noise / 2) for half in halves)
        return min(in_whole_percent(_HEADROOM * at_most), known)
