"""From progress by state name to progress by place, for a site that compiles differently now.

The old form has no positions. So this, and nothing else, reads them out of the names that the old
release gave its states: "mast", "above pad", or "pad to mast 2/7" for a point along a leg.
"""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from cmdp_planner.execution.progress import entries
from cmdp_planner.execution.progress.by_place import Scale
from cmdp_planner.execution.progress.by_state import LOWEST_LEVEL
from cmdp_planner.execution.progress.checkpoint import CheckpointError
from cmdp_planner.execution.progress.entries import Document, whole
from cmdp_planner.execution.progress.saved_site import Change, Loss
from cmdp_planner.execution.verdicts import Fault
from cmdp_planner.mission import ORDERED
from cmdp_planner.model.limits import MAX_CAPACITY
from cmdp_planner.site import SiteModel

_ALONG_A_LEG = re.compile(r"(.+) (\d+)/([1-9]\d*)'*")
_BY_A_PLACE = re.compile(r"(?:reaching|above|below|near) (.+)")


class Migration:
    """`changes` lists what the last `migrated` could not carry over."""

    def __init__(self, model: SiteModel, scale: Scale) -> None:
        self._model, self._scale = model, scale
        self._places = {place.name for place in model.site.places}
        self.changes: list[Change] = []

    def migrated(self, old: Document, head: Document) -> Document:
        """`head` is that of the new form, for the site as it is now."""
        self.changes = [Change(Loss.POSITIONS, "the progress file")]
        scale = self._scale._replace(units=whole(old["launched"], "capacity", 1, MAX_CAPACITY))
        mission, memory = self._mission(old["mission"]), dict(old.get("memory", {}))
        usable = memory.get("usable")
        bans = (self._ban(*ban) for ban in memory.get("banned", ()))
        memory["banned"] = [ban for ban in bans if ban is not None]
        memory["charges_to"] = None if usable is None else scale.share(usable)
        is_resting = old["state"] in self._places and not old["actions"]
        return head | {
            "launched": self._mission(old["launched"]),
            "mission": mission,
            "done": list(range(self._count_done(old))),
            "position": old["state"] if is_resting else None,
            "moves": [],
            "charge_wh": None
            if old["level"] is None
            else self._share(old, scale) * head["pack_wh"],
            "ceiling": old["ceiling"],
            "memory": memory,
        }

    def _targets(self, old: Document) -> list[list[str]]:
        return self._model.with_new_cuts(old["targets"], is_ordered=old["objective"] in ORDERED)

    def _count_done(self, old: Document) -> int:
        """A new stop along a line is done if the line's end is."""
        before, now = old["mission"]["targets"], self._targets(old["mission"])
        done = whole(old, "waypoint", 0, len(before))
        if not done or len(now) == len(before):
            return done
        return [number for number, target in enumerate(now, 1) if target in before][done - 1]

    def _mission(self, old: Document) -> Document:
        def written(names: list[str]) -> list[Any]:
            states = [name if name in self._places else self._point(name) for name in names]
            if None in states:
                unknown = names[states.index(None)]
                raise CheckpointError(f"its mission names {unknown!r}, which is not on this site")
            return sorted(states, key=repr)

        model = self._model
        own = model.targets if old["objective"] in ORDERED else (model.all_targets,)
        targets = [written(target) for target in self._targets(old)]
        own_names = [sorted((model.names[s] for s in one.tolist()), key=repr) for one in own]
        return {
            "objective": old["objective"],
            "targets": targets,
            "follows_the_site": targets == own_names,
            "avoid": written(old["avoid"]),
            "unavailable_reloads": written(old["unavailable_reloads"]),
        }

    def _share(self, old: Document, scale: Scale) -> float:
        """What the move under way could take is not known, so the dearest from there is paid."""
        level = whole(old, "level", LOWEST_LEVEL, scale.units)
        share = min(scale.share(level), entries.read_ceiling(old))
        if not old["actions"]:
            return share
        model, point = self._model, self._point(old["state"])
        costs = model.consumption
        if point is not None and model.positions is not None:
            actions = model.actions(int(np.linalg.norm(model.positions - point, axis=1).argmin()))
            costs = costs[actions.start : actions.stop]
        return share - (self._scale.share(int(costs.max(initial=0))) - self._scale.reserve)

    def _ban(self, fault: str, state: str, *origin: str) -> Document | None:
        if Fault(fault) == Fault.NO_CHARGE:
            return {"dock": state}
        points = [self._point(name) for name in (state, *origin)]
        if None in points:
            self.changes.append(Change(Loss.BLOCK, repr(state)))
            return None
        return dict(zip(("blocked", "from"), points, strict=False))

    def _point(self, name: str) -> list[float] | None:
        """None where it depends on a corner, since those may be numbered otherwise now."""
        if (stop := self._stop(name)) is not None or not (along := _ALONG_A_LEG.fullmatch(name)):
            return stop
        ends, share = along[1], int(along[2]) / int(along[3])
        for joint in re.finditer("(?= to )", ends):  # a place's own name may have the word too
            start = self._stop(ends[: joint.start()])
            end = self._stop(ends[joint.start() + len(" to ") :])
            if start is not None and end is not None:
                return [a + share * (b - a) for a, b in zip(start, end, strict=True)]
        return None

    def _stop(self, name: str) -> list[float] | None:
        model, by_a_place = self._model, _BY_A_PLACE.fullmatch(name)
        is_known = name in self._places or (by_a_place and by_a_place[1] in self._places)
        state = model.names.find(name) if is_known else None
        if state is None or model.positions is None:
            return None
        return list(model.positions[state].round(3).tolist())
