"""What a site looks like, which its states alone do not show."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cmdp_planner.model.names import ListedNames


class SitePlan(ListedNames):
    """The names of a site's states, of which the first `places` are the user's own.

    Args:
        outlines: closed rings of (x, y), by kind: obstacle, fence or land. A hole runs clockwise.
        flow: rows of x, y, and the m/s toward east and north there.
    """

    def __init__(
        self,
        names: Iterable[str],
        places: int,
        outlines: Mapping[str, Sequence[ArrayLike]],
        flow: ArrayLike,
    ) -> None:
        super().__init__(names)
        self.places = range(len(self) + 1).index(places)
        self.outlines = {
            kind: [np.array(ring, float).reshape(-1, 2) for ring in rings]
            for kind, rings in dict(outlines).items()
        }
        self.flow = np.array(flow, float).reshape(-1, 4)

    def arguments(self) -> dict[str, Any]:
        """The constructor's, less the names, fit for JSON."""
        outlines = {kind: [r.tolist() for r in rings] for kind, rings in self.outlines.items()}
        return {"places": self.places, "outlines": outlines, "flow": self.flow.tolist()}

    def hint(self, name: str) -> str:
        return ListedNames(self[: self.places]).hint(name)
