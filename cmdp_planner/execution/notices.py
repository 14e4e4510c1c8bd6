"""Warnings for the operator's log, kept from flooding it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Hashable

_FIRST_PAUSE, _LONGEST_PAUSE = 10.0, 600.0  # seconds between two notices of one kind
_KEPT = 100


class Notices:
    def __init__(self) -> None:
        self._waiting: deque[str] = deque(maxlen=_KEPT)
        self._last: dict[Hashable, tuple[float, float]] = {}  # by kind: when, and the pause after

    def add(self, text: str) -> None:
        self._waiting.append(text)

    def add_now_and_then(self, now: float, kind: Hashable, text: str) -> None:
        """Notices of one kind are repeated ever more rarely."""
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
