"""What a battery message's `current` and `power_supply_status` say about the charger.

Drivers reverse the current, leave it at 0, or send one status for ever. So both are compared with
what they were in flight, when the pack was seen to drain. They can only excuse a charge that
stands or rests: what the charge itself does always counts for more.
"""

from __future__ import annotations

import math
from collections import deque
from statistics import median_low

from cmdp_planner.execution.battery.readings import Reading, Supply

_KEPT = 5  # messages from flight; the last may have come when the vehicle was on the charger
_TRICKLE = 0.1  # of the strongest current of a charge; chargers stop at about this


class ChargerSigns:
    def __init__(self) -> None:
        self._latest = Reading()
        self._in_flight: deque[Reading] = deque(maxlen=_KEPT)
        self._flight_current = math.nan  # with the driver's own sign; NaN if it gives none
        self._strongest = 0.0  # into the pack, during this stay

    def observe(self, reading: Reading, *, at_dock: bool) -> None:
        self._latest = reading
        if not at_dock:
            self._strongest = 0.0
        elif (inflow := self._inflow) > self._strongest:
            self._strongest = inflow

    def note_drain(self) -> None:
        """The latest message came with a fall of the charge, on the move."""
        self._in_flight.append(self._latest)
        currents = [each.current for each in self._in_flight if math.isfinite(each.current)]
        self._flight_current = (median_low(currents) or math.nan) if currents else math.nan

    @property
    def load(self) -> float:
        """What the vehicle draws, as a share of what it drew on the move; NaN if unknown."""
        return self._latest.current / self._flight_current

    @property
    def says_charging(self) -> bool:
        if self._latest.current == 0 and not math.isnan(self._flight_current):
            return False  # some drivers say CHARGING whenever the charger is switched on
        return self._inflow > 0 or self._says(Supply.CHARGING)

    @property
    def is_trickling(self) -> bool:
        return abs(self._latest.current) < _TRICKLE * self._strongest

    @property
    def says_connected(self) -> bool:
        """Whether a charger is there, though it may have cut out."""
        return self.says_charging or self._says(Supply.FULL) or self._says(Supply.NOT_CHARGING)

    @property
    def _inflow(self) -> float:
        """Before any flight, the sign is taken to be the standard's."""
        return -self._latest.current if self._flight_current > 0 else self._latest.current

    def _says(self, status: Supply) -> bool:
        """A status that the driver mostly sends in flight too says nothing."""
        if self._latest.status != status:
            return False
        return 2 * sum(each.status == status for each in self._in_flight) <= len(self._in_flight)
