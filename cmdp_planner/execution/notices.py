"""Warnings for the operator's log, kept from flooding it."""

from __future__ import annotations

import math
from collections import deque

_QUIET = 10.0  # seconds between two notices of one kind
_KEPT = 100


class Notices:
    def __init__(self) -> None:
        self._waiting: deque[str] = deque(maxlen=_KEPT)
        self._last: dict[str, float] = {}

    def add(self, text: str) -> None:
        self._waiting.append(text)

    def add_now_and_then(self, now: float, kind: str, text: str) -> None:
        if not 0 <= now - self._last.get(kind, -math.inf) < _QUIET:
            self._last[kind] = now
            self._waiting.append(text)

    def take(self) -> list[str]:
        taken = list(self._waiting)
        self._waiting.clear()
        return taken
