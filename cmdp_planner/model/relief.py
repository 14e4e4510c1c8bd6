"""The seabed under a site, for pictures. A `SitePlan` carries it among its outlines."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]

_KIND = "seabed"
_SIDE = 160  # even, since outlines have two columns


class Relief(NamedTuple):
    """Samples at the centres of equal cells. Plans are made on the file itself, never on these."""

    box: Reals  # the lower left corner and the upper right
    z: Reals  # [row, column]; 0 for land, and where it is not known

    @classmethod
    def sampled(cls, low: Reals, high: Reals, depth: Callable[[Reals], Reals]) -> Relief:
        centres = low + (high - low) * (np.arange(_SIDE)[:, None] + 0.5) / _SIDE
        z = -depth(np.stack(np.meshgrid(*centres.T), axis=-1))
        return cls(np.stack([low, high]), np.minimum(z, 0).round(1))

    @classmethod
    def among(cls, outlines: Mapping[str, Sequence[Reals]]) -> Relief | None:
        if _KIND not in outlines:
            return None
        box, z = outlines[_KIND]
        return cls(box, z.reshape(math.isqrt(z.size), -1))

    def as_outlines(self) -> dict[str, list[Reals]]:
        return {_KIND: [self.box, self.z.reshape(-1, 2)]}

    def under(self, xy: Reals) -> Reals:
        low, high = self.box
        cell = ((xy - low) / (high - low) * len(self.z)).astype(int).clip(0, len(self.z) - 1)
        return np.asarray(self.z[cell[:, 1], cell[:, 0]])
