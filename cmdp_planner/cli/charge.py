"""Levels and durations in the user's terms, for a map that knows its pack."""

from __future__ import annotations

from cmdp_planner.mission import Mission
from cmdp_planner.model import Model
from cmdp_planner.wording import Wording


class Charge:
    """A mission's own capacity stands for a larger or smaller pack, in the map's units."""

    def __init__(self, model: Model, mission: Mission | None = None) -> None:
        assert model.pack is not None
        self._model, self._pack = model, model.pack
        self._mission = mission or Mission.of(model)
        self._words = Wording(model, self._mission.capacity)
        self._unit = model.pack.usable_wh / max(model.capacity, 1)

    def wh(self, units: float) -> float:
        return units * self._unit

    def percent(self, level: int) -> float:
        """Of the whole pack, as its gauge would read."""
        return self._words.percent(level)

    def described(self) -> str:
        pack, capacity = self._pack, self._mission.capacity
        return (
            f"a {self._words.pack_wh(capacity):,.6g} Wh pack, "
            f"used from {100 * pack.full:g}% down to {100 * pack.reserve:g}%"
        )
