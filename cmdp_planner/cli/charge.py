"""Levels and durations in the user's terms, for a map that knows its pack."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

from cmdp_planner.mission import Mission
from cmdp_planner.model import Model
from cmdp_planner.pictures.site import Timeline
from cmdp_planner.simulation.runs import Run

_HEADROOM = 1.01  # a site rounds its consumptions a little differently for another pack
_PLAINER = {
    r"\b(No|this) capacity would": r"\1 pack would",
    r"With a reload at": "With a dock at",
    r"(?<=\. )Reloads ": "Docks ",
    r" \(index \d+\)": "",
}


class Charge:
    """A mission's own capacity stands for a larger or smaller pack, in the map's units."""

    def __init__(self, model: Model, mission: Mission | None = None) -> None:
        assert model.pack is not None
        self._model, self._pack = model, model.pack
        self._mission = mission or Mission.of(model)
        self._unit = model.pack.usable_wh / max(model.capacity, 1)

    def wh(self, units: float) -> float:
        return units * self._unit

    def percent(self, level: int) -> float:
        """Of the whole pack, as its gauge would read."""
        share = level / max(self._mission.capacity, 1)
        return 100 * (self._pack.reserve + share * (self._pack.full - self._pack.reserve))

    def described(self) -> str:
        pack, capacity = self._pack, self._mission.capacity
        return (
            f"a {self._energy(capacity):,.6g} Wh pack, "
            f"used from {100 * pack.full:g}% down to {100 * pack.reserve:g}%"
        )

    def pack_for(self, capacity: int) -> str:
        """The `energy_wh` that gives a capacity, rounded up to three digits."""
        energy = self._energy(max(capacity, 1)) * _HEADROOM
        digit = 10 ** (math.floor(math.log10(energy)) - 2)
        return f"{math.ceil(energy / digit) * digit:,.12g} Wh"

    def reworded(self, explanation: str) -> str:
        """The solver's account of an impossible mission, with no level or capacity left in it."""
        words: dict[str, Callable[[int], str]] = {
            r"with capacity (\d+)\.": lambda n: f"with a pack of {self._energy(n):,.6g} Wh.",
            r"A capacity of (\d+) would": lambda n: f"A pack of {self.pack_for(n)} would",
            r"needs level (\d+)": lambda n: f"needs {math.ceil(self.percent(n))}%",
            r"vehicle has (\d+)\.": lambda n: f"vehicle has {math.floor(self.percent(n))}%.",
        }
        for pattern, word in words.items():
            if found := re.search(pattern, explanation):
                explanation = explanation.replace(found[0], word(int(found[1])), 1)
        for pattern, plain in _PLAINER.items():
            explanation = re.sub(pattern, plain, explanation)
        return explanation

    def timeline(self, run: Run) -> Timeline:
        """With the time that each charge really takes, where a duration allows for a full one."""
        model, pack, capacity = self._model, self._pack, self._mission.capacity
        line = Timeline([run.states[0]], [0.0], [self.percent(run.levels[0])])

        def add(state: int, seconds: float, level: int) -> None:
            line.states.append(state)
            line.minutes.append(line.minutes[-1] + seconds / 60)
            line.percent.append(self.percent(level))

        for step, action in enumerate(run.actions):
            state, level, seconds = (
                run.states[step],
                run.levels[step],
                float(model.duration[action]),
            )
            if self._mission.is_reload(state) and level < capacity:
                add(
                    state,
                    self.wh(capacity - level) * 3600 / (pack.charge_power or math.inf),
                    capacity,
                )
            add(run.states[step + 1], seconds, run.levels[step + 1])
        return line

    def _energy(self, capacity: int) -> float:
        return self._pack.energy_wh * capacity / max(self._model.capacity, 1)
