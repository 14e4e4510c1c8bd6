"""Progress on a site, in terms that hold however it is compiled: places, points and watt-hours.

After an edit, the mission follows the file's targets, unless `targets` or `set_mission` named its
own. A banned dock that has moved is banned no longer. A block stays where it is in space, and bans
the moves that now run into it. In a pack of another size, the saved charge counts as the same share
or the same Wh, whichever is less.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cmdp_planner.execution.progress import entries
from cmdp_planner.execution.progress.checkpoint import Checkpoint, Memory
from cmdp_planner.execution.progress.entries import Document, number
from cmdp_planner.execution.progress.saved_site import Change, SavedSite
from cmdp_planner.execution.progress.site_bans import SiteBans
from cmdp_planner.execution.progress.site_missions import SiteMissions
from cmdp_planner.mission import Mission
from cmdp_planner.site import SiteModel
from cmdp_planner.site.lines import SiteLines

FORMAT = "cmdp-progress/2"

_ROUNDING = 1e-6  # of a level


class Scale(NamedTuple):
    """From levels to shares of the whole pack, and back."""

    units: int
    reserve: float
    full: float

    def share(self, level: float) -> float:
        return self.reserve + level * (self.full - self.reserve) / max(self.units, 1)

    def level(self, share: float) -> int:
        level = (share - self.reserve) / (self.full - self.reserve) * self.units
        return min(math.floor(level + _ROUNDING), self.units)


class ByPlace:
    """`changes` lists what the last `read` could not carry over."""

    def __init__(self, model: SiteModel, launched: Mission, scale: Scale) -> None:
        assert model.pack is not None
        self._model, self._launched, self._scale = model, launched, scale
        self._pack_wh = model.pack.energy_wh
        self._lines = SiteLines(model)
        self._missions = SiteMissions(model, self._lines, launched)
        self._bans = SiteBans(model, self._lines)
        self.changes: list[Change] = []

    def head(self) -> Document:
        site = self._model.site
        return {
            "format": FORMAT,
            "anchor": site.anchor,
            "places": {place.name: place.position for place in site.places},
            "pack_wh": self._pack_wh,
            "launched": self.mission(self._launched),
        }

    def mission(self, mission: Mission) -> Document:
        return self._missions.write(mission)

    def point(self, checkpoint: Checkpoint) -> Document:
        """The position and the charge are those at which the moves under way began."""
        state, level = checkpoint.state, checkpoint.level
        return {
            "done": self._missions.write_done(checkpoint.mission, checkpoint.targets_done),
            "position": None if state is None else self._missions.write_state(state),
            "moves": [self._move(action) for action in checkpoint.actions],
            "charge_wh": None if level is None else self._scale.share(level) * self._pack_wh,
            "ceiling": checkpoint.ceiling,
        }

    def memory(self, memory: Memory) -> Document:
        return entries.write_memory(memory) | {
            "charges_to": None if memory.usable is None else self._scale.share(memory.usable),
            "banned": self._bans.write(memory.banned),
        }

    def read(self, document: Document) -> Checkpoint:
        saved, changes = SavedSite(document, self._model.site), list[Change]()
        mission, waypoint, done = self._missions.read(document, saved, changes)
        state, actions = self._whereabouts(document, saved)
        level = ceiling = None
        if document["charge_wh"] is not None:
            pack_wh = number(document, "pack_wh", least=_ROUNDING)
            charge_wh = number(document, "charge_wh", most=2 * pack_wh)
            if state is None:  # nothing will pay for the moves later
                costs = (number(move, "most_wh", least=0) for move in document["moves"])
                charge_wh -= max(costs, default=0.0)
            # With another size of pack, either the share or the energy still holds: take the less.
            level = self._scale.level(min(charge_wh / pack_wh, charge_wh / self._pack_wh))
            ceiling = entries.read_ceiling(document)
        memory = self._read_memory(document["memory"], saved, changes)
        self.changes = changes
        near = None if done is None else self._nearest_state(document, saved)
        return Checkpoint(mission, waypoint, state, actions, level, ceiling, memory, done, near)

    def _nearest_state(self, document: Document, saved: SavedSite) -> int | None:
        if (position := document["position"]) is None:
            return None
        point = saved.point(document["places"][position] if isinstance(position, str) else position)
        return int(np.linalg.norm(self._lines.points - point, axis=1).argmin())

    def _move(self, action: int) -> Document:
        model, scale = self._model, self._scale
        speed = math.nan if model.speed is None else model.speed.item(action)
        share = scale.share(model.consumption.item(action)) - scale.reserve
        return {
            "to": self._missions.write_state(model.aim_of(action)),
            "speed": 0.0 if math.isnan(speed) else speed,
            "most_wh": share * self._pack_wh,
        }

    def _whereabouts(
        self, document: Document, saved: SavedSite
    ) -> tuple[int | None, tuple[int, ...]]:
        """The state and its actions, if the site still has them. Else the next update will tell."""
        if document["position"] is None:
            return None, ()
        model, lines = self._model, self._lines
        states, actions = self._missions.unmoved_states(document["position"], saved), []
        for move in document["moves"]:
            found = lines.actions_between(states, self._missions.unmoved_states(move["to"], saved))
            if not len(found) or model.speed is None:
                return None, ()
            # The two directions of a leg may share their points; a step on comes before one back.
            misfit = np.abs(np.nan_to_num(model.speed[found]) - number(move, "speed"))
            actions.append(int(found[np.lexsort((misfit, model.action_kind[found]))[0]]))
            states = [int(lines.origins[actions[-1]])]
        return (states[0], tuple(actions)) if len(states) == 1 else (None, ())

    def _read_memory(self, given: Document, saved: SavedSite, changes: list[Change]) -> Memory:
        memory = entries.read_memory(given)
        if given["charges_to"] is not None:
            usable = self._scale.level(number(given, "charges_to", 0, 1))
            memory = memory._replace(usable=max(usable, 0))
        return memory._replace(banned=self._bans.read(given["banned"], saved, changes))
