"""A run that breaks a strategy's promise."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

_STEPS_SHOWN = 40


class Step(NamedTuple):
    """The vehicle arrives in `state` with `level`, and plays `action`; None ends the run."""

    state: str
    level: int
    action: str | None


@dataclass(frozen=True)
class Counterexample:
    """`run` has positive probability, and starts from a level that the strategy claims."""

    problem: str
    run: tuple[Step, ...]
    waypoint: int = 0  # awaited at the start of the run

    def __str__(self) -> str:
        lines = [
            f"  {state!r} at level {level}" + (f": plays {action!r}" if action is not None else "")
            for state, level, action in self.run
        ]
        if len(lines) > _STEPS_SHOWN:
            half = _STEPS_SHOWN // 2
            lines[half:-half] = [f"  ... {len(lines) - _STEPS_SHOWN:,} more steps ..."]
        awaiting = ""
        if self.waypoint > 0:
            awaiting = f", which starts toward the waypoint of index {self.waypoint},"
        return "\n".join([f"In this run{awaiting} {self.problem}:", *lines])
