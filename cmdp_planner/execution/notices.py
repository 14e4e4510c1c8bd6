"""Warnings for the operator's log, kept from flooding it."""

from __future__ import annotations

import math
from collections import deque

_FIRST_PAUSE, _LONGEST_PAUSE = 10.0, 600.0  # seconds between two notices of one kind
_KEPT = 100
_NO_NUMBERS = str.maketrans("", "", "0123456789.+-e")


class Notices:
    def __init__(self) -> None:
        self._waiting: deque[str] = deque(maxlen=_KEPT)
        self._last: dict[str, tuple[float, float]] = {}  # by kind: when, and the pause after it

    def add(self, text: str) -> None:
        self._waiting.append(text)

    def add_now_and_then(self, now: float, text: str) -> None:
        """Texts that differ only in numbers are of one kind, and are repeated ever more rarely."""
        kind = kind_of(text)
        then, pause = self._last.get(kind, (-math.inf, _FIRST_PAUSE / 2))
        if 0 <= now - then < pause:
            return
        if len(self._last) > _KEPT:
            self._last.clear()
        self._last[kind] = now, min(2 * pause, _LONGEST_PAUSE)
        self._waiting.append(text)

    def take(self) -> list[str]:
        taken = list(self._waiting)
        self._waiting.clear()
        return taken


def kind_of(text: str) -> str:
    """The same for texts that differ only in their numbers."""
    return text.translate(_NO_NUMBERS)


def joined(*parts: str) -> str:
    return "; ".join(filter(None, parts))
