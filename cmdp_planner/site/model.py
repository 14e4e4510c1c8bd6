"""The model that a site compiles to, together with that site."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cmdp_planner.errors import MapError
from cmdp_planner.geometry import SAME_PLACE
from cmdp_planner.model import Model
from cmdp_planner.model.names import ListedNames
from cmdp_planner.site.description import Site

_STRUCTURE = {"action_start", "names", "positions"}


class ActionKind(IntEnum):
    """Binary maps keep these values."""

    STEP = 0  # to the next state of a leg, at any pace
    NONSTOP = 1  # to the leg's end, so that gusts average out over all of it
    TURN = 2  # off the leg, to a stop on the way to a dock
    BACK = 3  # to the state before
    WORK = 4  # waiting out a place's dwell
    HANDOVER = 5  # to another state at the same point


class SiteModel(Model):
    """The solver sees only the `Model`. The first states are the site's places, in their order.

    Args:
        action_kind: an `ActionKind` for each action.
        drawn_states: those at which a ground station's mission stops when it is flown as drawn.
    """

    def __init__(
        self,
        *,
        site: Site,
        action_kind: ArrayLike,
        drawn_states: Sequence[int] = (),
        names: Iterable[str],
        **arguments: Any,
    ) -> None:
        self.site, self.drawn_states = site, tuple(drawn_states)
        self.action_kind = np.array(action_kind, np.uint8)
        self.action_kind.flags.writeable = False
        if not isinstance(names, _PlacesFirst):
            names = _PlacesFirst(names, site)
        super().__init__(names=names, **arguments)
        if self.action_kind.shape != self.consumption.shape or self.positions is None:
            raise MapError("a site's model needs a kind for each action, and positions")

    @classmethod
    def of(
        cls, model: Model, site: Site, action_kind: ArrayLike, drawn_states: Sequence[int] = ()
    ) -> SiteModel:
        """A model that was compiled from this site and has been read from a file."""
        own: dict[str, Any] = {"site": site, "action_kind": action_kind, "copy": False}
        return cls(**model._arguments(), **own, drawn_states=drawn_states)  # noqa: SLF001

    def replace(self, **changes: Any) -> Model:
        """With other states or actions, it is no longer the site's model."""
        if _STRUCTURE.isdisjoint(changes):
            return super().replace(**changes)
        return Model(**super()._arguments(), copy=False).replace(**changes)

    def kind(self, action: int) -> ActionKind:
        return ActionKind(self.action_kind.item(action))

    def describe_state(self, state: int) -> str:
        """For an operator: "'mast'", "40 m above 'pad'" or "320 m north of 'mast'"."""
        if state < len(self.site.places):
            return repr(self.names[state])
        assert self.positions is not None
        return self.site.describe(tuple(self.positions[state].tolist()))

    def describe_action(self, action: int) -> str:
        """For an operator: "the work at 'mast'", or "the way to 'mast'"."""
        what = "the work at" if self.kind(action) is ActionKind.WORK else "the way to"
        return f"{what} {self.describe_state(self.aim_of(action))}"

    def with_new_cuts(self, targets: list[list[str]], *, is_ordered: bool) -> list[list[str]]:
        """The saved targets of a whole drawn mission, with the stops since added on its long lines.

        Any other targets are returned as they are.
        """
        legs = self.site.drawn.legs if self.site.drawn else ()
        new = {self.names[leg.end] for leg in legs if leg.is_cut}.difference(*targets)
        own = [
            [self.names[state] for state in target.tolist()]
            for target in (self.targets if is_ordered else (self.all_targets,))
        ]
        without_new = [rest for target in own if (rest := set(target) - new)]
        return own if without_new == [*map(set, targets)] else targets

    def _arguments(self) -> dict[str, Any]:
        own = {key: getattr(self, key) for key in ("site", "action_kind", "drawn_states")}
        return super()._arguments() | own


def site_of(model: Model) -> Site | None:
    return model.site if isinstance(model, SiteModel) else None


def is_pad(model: Model, state: int) -> bool:
    """Whether a dock or a start is on a surface, which shows in that it is only left straight up.

    It goes by the moves, so that it also holds for a site that was converted to text. A map that
    was written by hand, with no expected drain, gives its docks at the height to hover at.
    """
    aims = [model.aim_of(action) for action in model.actions(state)]
    if not aims or model.expected_consumption is None or model.positions is None:
        return False
    steps = model.positions[aims] - model.positions[state]
    return bool(((np.hypot(*steps[:, :2].T) <= SAME_PLACE) & (steps[:, 2] > SAME_PLACE)).all())


class _PlacesFirst(ListedNames):
    """Someone who mistypes a name is offered places, and no state that the compiler made up."""

    def __init__(self, names: Iterable[str], site: Site) -> None:
        super().__init__(names)
        self._places = len(site.places)
        self._home_label = site.drawn.briefing.home_label if site.drawn else ""

    def hint(self, name: str) -> str:
        if name and name == self._home_label:
            return f"the mission starts there, so it is called {self[0]!r}"
        return ListedNames(self[: self._places]).hint(name)
