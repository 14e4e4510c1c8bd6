"""Bans on a site, as a progress file keeps them.

{"dock": "roof"}                       it gives no charge
{"blocked": [x, y, z]}                 that point, from any side
{"blocked": [x, y, z], "from": [...]}  the line to it, in that direction
{"met": [x, y, z], "centre": [...]}    something round, which the vehicle met at that point
"""

from __future__ import annotations

import json
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.execution.progress.entries import Document
from cmdp_planner.execution.progress.saved_site import Change, Loss, SavedSite
from cmdp_planner.execution.verdicts import Ban, Fault
from cmdp_planner.geometry import Point
from cmdp_planner.site import SiteModel
from cmdp_planner.site.block import Block
from cmdp_planner.site.lines import SiteLines

_REACH = 2.0  # metres from a block, within which a line runs into it
_SAME_WAY = 0.9  # the cosine of the angle between two lines
_SAMPLES = 9  # along a blocked line


class SiteBans:
    def __init__(self, model: SiteModel, lines: SiteLines) -> None:
        self._model, self._lines = model, lines
        # A ban that was read is written as it came, or its line would grow with every restart.
        self._entries: dict[Ban, Document] = {}

    def write(self, bans: Iterable[Ban]) -> list[Document]:
        written = (self._entries.get(ban) or self._entry(ban) for ban in bans)
        distinct = {json.dumps(entry): entry for entry in written}
        return [distinct[text] for text in sorted(distinct)]

    def read(
        self, entries: Iterable[Document], saved: SavedSite, changes: list[Change]
    ) -> frozenset[Ban]:
        found: dict[Ban, Document] = {}
        for entry in entries:
            if "dock" in entry:
                dock = saved.unmoved.get(entry["dock"])
                if dock is not None and dock in self._model.site.reloads:
                    found[Ban(Fault.NO_CHARGE, dock)] = entry
                else:
                    changes.append(Change(Loss.DOCK_BAN, repr(entry["dock"])))
                continue
            if "met" in entry:
                block = Block(saved.point(entry["met"]), saved.point(entry["centre"]))
                if not block.radius:
                    raise ValueError("a block's centre cannot be where it was met")
                ban = Ban(Fault.BLOCK, block=block)
                found[ban] = self._entry(ban)
                continue
            end = saved.point(entry["blocked"])
            start = saved.point(entry["from"]) if "from" in entry else None
            bans = self._at(end) if start is None else self._along(start, end)
            if not bans:
                changes.append(Change(Loss.BLOCK, self._model.site.describe(end)))
            in_this_frame = {"blocked": end} if start is None else {"blocked": end, "from": start}
            found |= dict.fromkeys(bans, in_this_frame)
        self._entries = found
        return frozenset(found)

    def _entry(self, ban: Ban) -> Document:
        points = self._lines.points
        if ban.block is not None:
            return {"met": ban.block.contact, "centre": ban.block.centre}
        if ban.fault == Fault.NO_CHARGE:
            return {"dock": self._model.names[ban.state]}
        entry = {"blocked": points[ban.state].tolist()}
        if ban.fault == Fault.NO_PASSAGE:
            entry["from"] = points[ban.origin].tolist()
        return entry

    def _at(self, point: Point) -> list[Ban]:
        """The states at the point, or where there is none now, the moves across it."""
        lines = self._lines
        if states := lines.states_at(point).tolist():
            return [Ban(Fault.NO_ENTRY, state) for state in states]
        return self._passages(np.flatnonzero(lines.distances(point) <= _REACH))

    def _along(self, start: Point, end: Point) -> list[Ban]:
        """The moves between those points, or where there is none now, those that share the way."""
        lines, span = self._lines, np.subtract(end, start)
        actions = lines.actions_between(lines.states_at(start), lines.states_at(end))
        if not len(actions):
            inside = np.linspace(start, end, _SAMPLES + 2)[1:-1]
            is_near = np.min([lines.distances(point) for point in inside], axis=0) <= _REACH
            same_way = lines.spans @ span > _SAME_WAY * lines.lengths * np.linalg.norm(span)
            actions = np.flatnonzero(is_near & same_way)
        return self._passages(actions)

    def _passages(self, actions: NDArray[np.intp]) -> list[Ban]:
        aims, origins = self._lines.aims[actions].tolist(), self._lines.origins[actions].tolist()
        return [Ban(Fault.NO_PASSAGE, *ends) for ends in zip(aims, origins, strict=True)]
