"""Decisions as the lines of a table, for the demo and for replay."""

from __future__ import annotations

from itertools import islice

from cmdp_planner.decision import UNKNOWN, Command, Decision, Guarantee
from cmdp_planner.model import Model

_BAR = 10  # characters
_MEASURED_NAMES = 1000


class Trace:
    """A reason is shown when it changes."""

    def __init__(self, model: Model, capacity: int) -> None:
        self._capacity = max(capacity, 1)
        self._width = max(8, *map(len, islice(model.names, _MEASURED_NAMES)))
        self._reason = ""

    def heading(self, first: str) -> str:
        return self._row(first, "state", "battery", "level", "needs", "decision")

    def line(self, first: str, decision: Decision) -> str:
        level, needed = (
            "-" if value == UNKNOWN else str(value)
            for value in (decision.level, decision.required_level)
        )
        filled = min(round(_BAR * max(decision.level, 0) / self._capacity), _BAR)
        words = [f"{decision.command.name} {decision.action}".strip()]
        if decision.guarantee != Guarantee.MISSION and decision.command != Command.HOLD:
            words.append("[safety only]" if decision.guarantee else "[no guarantee]")
        if decision.reason and decision.reason != self._reason:
            words.append(f"({decision.reason})")
        self._reason = decision.reason
        bar = ("#" * filled).ljust(_BAR, ".")
        return self._row(first, decision.state, bar, level, needed, " ".join(words))

    def _row(self, first: str, state: str, bar: str, level: str, needed: str, rest: str) -> str:
        row = f"{first:>8}  {state:<{self._width}}  {bar:<{_BAR}}  {level:>5}  {needed:>5}  {rest}"
        return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in row)
