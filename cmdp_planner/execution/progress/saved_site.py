"""The site as a progress file knew it, laid over the site as it is now."""

from __future__ import annotations

import math
from enum import Enum
from typing import Any, NamedTuple

from cmdp_planner.earth import Frame
from cmdp_planner.execution.progress.checkpoint import CheckpointError
from cmdp_planner.execution.progress.entries import Document
from cmdp_planner.geometry import Point, is_position
from cmdp_planner.site import Site
from cmdp_planner.site.lines import SAME_POINT


class Loss(Enum):
    """What a restart could not carry over. Each value is the warning, less its subject."""

    VISIT = "{} has moved since it was done, so it is to be done again"
    TARGET = "{} is on the site no longer, so the mission leaves it out"
    DOCK_BAN = "the dock {} has moved or gone, so it is banned no longer"
    BLOCK = "the block at {} lies on no route that is known now, so it is forgotten"
    POSITIONS = "{} is from a release that kept no positions, so no place is taken to have moved"


class Change(NamedTuple):
    loss: Loss
    subject: str

    def describe(self) -> str:
        return self.loss.value.format(self.subject)


class SavedSite:
    def __init__(self, document: Document, site: Site) -> None:
        self._site = site
        self._anchor = None if document["anchor"] is None else _anchor(document["anchor"])
        self.index = {place.name: index for index, place in enumerate(site.places)}
        saved = {name: self.point(at) for name, at in dict(document["places"]).items()}
        if saved.keys().isdisjoint(self.index):
            raise CheckpointError("it was written for another site, with none of these places")
        self.unmoved = {
            place.name: index
            for index, place in enumerate(site.places)
            if place.name in saved and math.dist(saved[place.name], place.position) <= SAME_POINT
        }

    def point(self, saved: Any) -> Point:
        """A saved point in the present frame: a new anchor moves nothing on the ground."""
        x, y, z = map(float, saved)
        if not is_position((x, y, z)) or math.isnan(z):
            raise ValueError(f"{saved!r} is no position")
        then, now = self._anchor, self._site.anchor
        if then is not None and now is not None and then != now:
            x, y = Frame(now).to_metres(*Frame(then).to_degrees(x, y))
        return x, y, z


def _anchor(saved: Any) -> tuple[float, float]:
    latitude, longitude = map(float, saved)
    if not (abs(latitude) <= 90 and abs(longitude) <= 360):
        raise ValueError(f"'anchor' cannot be {saved!r}")
    return latitude, longitude
