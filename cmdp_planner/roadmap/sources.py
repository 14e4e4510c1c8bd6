"""Where each part of a site was written, so that a message about it can say so."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import NamedTuple, NoReturn, Protocol

from cmdp_planner.errors import MapError, MapWarning
from cmdp_planner.site import Site


class Source(Protocol):
    def fail(self, problem: str) -> NoReturn: ...

    def warn(self, problem: str) -> None: ...


class Sources(NamedTuple):
    places: Sequence[Source]
    zones: Sequence[object]  # as text, each says what to call its zone
    legs: Sequence[Source | None]  # of a drawn route; None for a way home that was not drawn

    @classmethod
    def by_name(cls, site: Site) -> Sources:
        """For a site that comes from no file."""
        places = [_Named(place.name) for place in site.places]
        zones = ["the fence" if zone.is_fence else "a zone" for zone in site.zones]
        return cls(
            places, zones, [places[leg.end] for leg in site.drawn.legs] if site.drawn else ()
        )


class _Named(NamedTuple):
    name: str

    def fail(self, problem: str) -> NoReturn:
        raise MapError(f"{self.name!r}: {problem}")

    def warn(self, problem: str) -> None:
        warnings.warn(f"{self.name!r}: {problem}", MapWarning, stacklevel=2)
