"""The real battery that a map's levels stand for."""

from __future__ import annotations

import math
from numbers import Real
from typing import NamedTuple

import numpy as np

from cmdp_planner.errors import MapError


class Pack(NamedTuple):
    """Level 0 is `reserve` and the capacity is `full`, both as shares of `energy_wh`."""

    energy_wh: float
    reserve: float
    full: float
    charge_power: float | None = None  # watts into the pack at a dock, where that is known
    stop_seconds: float | None = None  # added to the cost of leaving a dock, for fewer sorties

    @property
    def usable_wh(self) -> float:
        return self.energy_wh * (self.full - self.reserve)

    @property
    def charge_seconds(self) -> float:
        """From the reserve to full, or 0 if the charger is unknown."""
        return self.usable_wh * 3600 / self.charge_power if self.charge_power else 0.0


def checked_pack(pack: object) -> Pack:
    if isinstance(pack, tuple | list | np.ndarray) and 3 <= len(pack) <= len(Pack._fields):
        optional = [number for number in pack[3:] if number is not None]
        if all(isinstance(n, Real) and math.isfinite(n) for n in (*pack[:3], *optional)):
            found = Pack._make([*(n if n is None else float(n) for n in pack), None, None][:5])
            positive = min([found.energy_wh, *optional]) > 0
            if positive and 0 <= found.reserve < found.full <= 1:
                return found
    raise MapError(
        "pack takes (energy_wh, reserve, full, charge_power), with energy_wh above 0, "
        f"0 <= reserve < full <= 1, and charge_power above 0 or None; not {pack!r}"
    )
