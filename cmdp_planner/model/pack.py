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

    @property
    def usable_wh(self) -> float:
        return self.energy_wh * (self.full - self.reserve)

    @property
    def charge_seconds(self) -> float:
        """From the reserve to full, or 0 if unknown. A site adds it to every move off a dock."""
        return self.usable_wh * 3600 / self.charge_power if self.charge_power else 0.0


def checked_pack(pack: object) -> Pack:
    if isinstance(pack, tuple | list | np.ndarray) and len(pack) in (3, 4):
        given = pack[:3] if pack[-1] is None else pack
        if all(isinstance(number, Real) and math.isfinite(number) for number in given):
            found = Pack(*map(float, given))
            charges = found.charge_power is None or found.charge_power > 0
            if found.energy_wh > 0 and 0 <= found.reserve < found.full <= 1 and charges:
                return found
    raise MapError(
        "pack takes (energy_wh, reserve, full, charge_power), with energy_wh above 0, "
        f"0 <= reserve < full <= 1, and charge_power above 0 or None; not {pack!r}"
    )
