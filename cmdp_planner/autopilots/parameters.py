"""The autopilot's parameters: asking for them, and reading them under their old or new names."""

from __future__ import annotations

import math
from collections.abc import Sequence

# ArduPilot 4.7 renamed these, and changed their centimetres to metres.
_RENAMED = {
    "WPNAV_SPEED": "WP_SPD",
    "WPNAV_SPEED_UP": "WP_SPD_UP",
    "WPNAV_SPEED_DN": "WP_SPD_DN",
    "WPNAV_ACCEL": "WP_ACC",
    "LAND_SPEED": "LAND_SPD_MS",
    "LAND_ALT_LOW": "LAND_ALT_LOW_M",
}
_TRIES = 3  # that bring nothing new; an autopilot does not answer for a name that it lacks
_REFRESH = 15.0  # seconds, so that a parameter which somebody corrects is seen


class Parameters:
    """Name a parameter that was renamed by its old name."""

    def __init__(self) -> None:
        self.values: dict[str, float] = {}  # as the autopilot names and counts them
        self.settled = False  # whether all are known that ever will be
        self._fruitless = 0
        self._known = 0  # at the last request
        self._refreshed = math.inf

    def __contains__(self, name: str) -> bool:
        return self.own_name(name) in self.values

    def own_name(self, name: str) -> str:
        """The one that this autopilot has."""
        new = _RENAMED.get(name, name)
        return new if new in self.values else name

    def get(self, name: str, default: float = math.nan) -> float:
        """Lengths are in metres."""
        own = self.own_name(name)
        if own not in self.values:
            return default
        return self.values[own] / 100 if own in _RENAMED else self.values[own]

    def has_bit(self, name: str, bit: int) -> bool:
        return bool(int(self.get(name, 0)) & bit)

    def to_request(
        self, now: float, wanted: Sequence[str], *, booted: bool, armed: bool
    ) -> list[str]:
        """Call it about once a second. An autopilot may be deaf to requests as it boots."""
        missing = [name for name in wanted if name not in self]
        either_name = missing + [_RENAMED[name] for name in missing if name in _RENAMED]
        if self.settled:
            if armed or now - self._refreshed < _REFRESH:
                return []
            self._refreshed = now
            return [self.own_name(name) for name in wanted if name in self] + either_name
        is_stuck = len(self.values) == self._known and (booted or self._known > 0)
        self._fruitless, self._known = self._fruitless + 1 if is_stuck else 0, len(self.values)
        if not missing or (booted and self._fruitless >= _TRIES):
            self.settled, self._refreshed = True, now
            return []
        return either_name
