"""What a failing test shows of its flight."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from cmdp_planner.nodes.common.processes import NodeProcess
from cmdp_planner.simulation.flight.signals import Moment, Published

_MOST_ROWS, _MOST_LOG_LINES = 40, 12


def timeline(moments: Sequence[Moment], events: Sequence[tuple[float, str]]) -> str:
    """A row for each change of course and for the last step, among what the test did."""
    rows = [*_changes(moments), *((time, f"> {what}") for time, what in events)]
    rows.sort(key=lambda row: row[0])
    lines = [f"{time:7.1f}  {text}" for time, text in rows[-_MOST_ROWS:]]
    if len(rows) > _MOST_ROWS:
        lines.insert(0, f"{'':7}  ({len(rows) - _MOST_ROWS} earlier rows are left out)")
    return "\n".join([f"seconds  {'x':>6} {'y':>6} {'z':>5}  pack  promise  doing", *lines])


def log_tails(processes: Sequence[NodeProcess]) -> str:
    lines = []
    for process in processes:
        state = "running" if process.status is None else f"ended with status {process.status}"
        lines += [f"\n{process.name}, {state}:", *process.log.splitlines()[-_MOST_LOG_LINES:]]
    return "\n".join(lines)


def _changes(moments: Sequence[Moment]) -> Iterator[tuple[float, str]]:
    shown = None
    for moment in moments:
        published, truth = moment
        course = f"{published.status.guarantee.name:<7}  {_doing(published)}"
        if course != shown or moment is moments[-1]:
            (x, y, z), shown = truth.position, course
            row = f"{x:6.0f} {y:6.0f} {z:5.0f}  {truth.charge:4.0%}  {course}"
            reason = published.status.reason
            yield truth.time, f"{row}: {reason}" if reason else row


def _doing(published: Published) -> str:
    decision = published.decision
    if decision is None:
        return "no decision"
    awaiting = f", awaiting {decision.waypoint_name}" if decision.waypoint_name else ""
    return decision.command.name + awaiting
