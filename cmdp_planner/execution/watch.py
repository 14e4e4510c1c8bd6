"""Runs the monitors, applies what they propose, and keeps what they have found.

The monitors run in rounds. In one round they all read the same situation, and their proposals are
applied only when the last has answered, so their order cannot matter. Another round follows
whenever the situation has changed, so the findings that stand are about the situation as it is.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from cmdp_planner.decision import Guarantee
from cmdp_planner.execution.current_state import Move, Transition
from cmdp_planner.execution.findings import Cause, Finding, Response
from cmdp_planner.execution.monitors.monitor import Monitor, Report
from cmdp_planner.execution.proposals import Proposal, apply
from cmdp_planner.execution.situation import Situation
from cmdp_planner.wording import joined

_MOST_ROUNDS = 16  # for one event; each verdict that is tried takes two, with its replan


class Watch:
    def __init__(self, situation: Situation, monitors: Sequence[type[Monitor]]) -> None:
        self._situation = situation
        self._monitors = [monitor(situation) for monitor in monitors]
        # These two events come with every move, and most monitors ignore them.
        self._hear_updates = _overriding(self._monitors, "on_update")
        self._hear_departures = _overriding(self._monitors, "on_departure")
        self.findings: list[Finding] = []  # the gravest first
        self.response = Response.REPORT  # the gravest of theirs
        self.ceiling = Guarantee.MISSION  # the lowest of theirs
        self.text = ""

    def check(self, replan: Callable[[], bool]) -> list[Finding]:
        """Returns the findings that are new. `replan` says whether it has changed the plans."""
        situation = self._situation
        situation.verdicts.expire(situation.now)
        for _ in range(_MOST_ROUNDS):
            reports = [report for monitor in self._monitors if (report := monitor.check())]
            findings, proposals = _split(reports) if reports else ([], [])
            if proposals:
                apply(proposals, situation)
            elif not replan():
                break
        if note := situation.override:
            findings.append(Finding(Cause.OVERRIDDEN, Response.YIELD, Guarantee.NONE, note=note))
        if len(findings) > 1:
            findings.sort(key=Finding.rank)
        return [] if findings == self.findings else self._replace_findings(findings)

    def on_update(self, ended: Move | None, transition: Transition | None, spent: float) -> None:
        proposals: list[Proposal] = []
        for monitor in self._hear_updates:
            proposals += monitor.on_update(ended, transition, spent)
        if proposals:
            apply(proposals, self._situation)

    def on_new_pack(self) -> None:
        proposals = [each for monitor in self._monitors for each in monitor.on_new_pack()]
        apply(proposals, self._situation)

    def on_departure(self) -> None:
        for monitor in self._hear_departures:
            monitor.on_departure()

    def on_clock_set(self) -> None:
        for monitor in self._monitors:
            monitor.on_clock_set()

    def reset(self) -> None:
        for monitor in self._monitors:
            monitor.reset()

    def _replace_findings(self, findings: list[Finding]) -> list[Finding]:
        known, self.findings = {found.identity for found in self.findings}, findings
        self.response = max((found.response for found in findings), default=Response.REPORT)
        self.ceiling = min((found.ceiling for found in findings), default=Guarantee.MISSION)
        self.text = joined(*(found.describe(self._situation.words) for found in findings))
        return [found for found in findings if found.identity not in known]


def _overriding(monitors: list[Monitor], method: str) -> list[Monitor]:
    return [
        each for each in monitors if getattr(type(each), method) is not getattr(Monitor, method)
    ]


def _split(reports: list[Report]) -> tuple[list[Finding], list[Proposal]]:
    items = [item for report in reports for item in report]
    findings = [item for item in items if isinstance(item, Finding)]
    return findings, [item for item in items if not isinstance(item, Finding)]
