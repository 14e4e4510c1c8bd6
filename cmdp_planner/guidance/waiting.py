"""An action that stays where it is, such as the work at a place."""

from __future__ import annotations


class Wait:
    """It may overrun its duration by `patience` seconds."""

    def __init__(self, now: float, duration: float, patience: float) -> None:
        self._until, self._patience = now + duration, patience

    def is_over(self, now: float, *, is_there: bool) -> bool:
        return now >= self._until and is_there

    def has_timed_out(self, now: float) -> bool:
        return now >= self._until + self._patience
