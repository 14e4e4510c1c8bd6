"""What the monitors have concluded about the vehicle and the map, and for how long it holds."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from cmdp_planner.geometry import Point
from cmdp_planner.model import Model
from cmdp_planner.model.layout import GridLayout
from cmdp_planner.site.block import Block
from cmdp_planner.wording import Wording

_MOST_DOUBLINGS = 5


class Fault(Enum):
    NO_CHARGE = "no charge"  # at the dock `state`
    NO_ENTRY = "no entry"  # into `state`, from any side
    NO_PASSAGE = "no passage"  # from `origin` to `state`
    BLOCK = "block"  # on a site: `block` is in the way of every line across it


class Ban(NamedTuple):
    """A part of the map that plans do without."""

    fault: Fault
    state: int = -1
    origin: int = -1
    block: Block | None = None

    def subject(self, words: Wording) -> str:
        """What is banned, as in "the dock 'roof'"."""
        if self.block is not None:
            return f"the way at {words.point(self.block.contact)}"
        place = words.place(self.state)
        if self.fault == Fault.NO_PASSAGE:
            return f"the way from {words.place(self.origin)} to {place}"
        return f"the {words.dock} {place}" if self.fault == Fault.NO_CHARGE else place

    def describe(self, words: Wording) -> str:
        trouble = "gives no charge" if self.fault == Fault.NO_CHARGE else "is blocked"
        return f"{self.subject(words)} {trouble}"

    def bars(self, origin: int, aim: int, start: Point | None, end: Point | None) -> bool:
        """Whether it is in the way of a move between these states, or their positions."""
        if self.block is not None:
            return bool(start and end and self.block.bars(start, end)[0])
        return self in (Ban(Fault.NO_ENTRY, aim), Ban(Fault.NO_PASSAGE, aim, origin))

    def actions_barred(self, model: Model) -> list[int]:
        """On a grid, a blocked cell also bars the diagonals that would cut its corners."""
        if self.fault in (Fault.NO_CHARGE, Fault.BLOCK):
            return []
        if self.fault == Fault.NO_PASSAGE:
            return [a for a in model.actions(self.origin) if model.aim_of(a) == self.state]
        outcomes = np.flatnonzero(model.successor == self.state)
        leading = (np.searchsorted(model.outcome_start, outcomes, side="right") - 1).tolist()
        barred = [action for action in leading if model.aim_of(action) == self.state]
        sides = [] if model.layout is None else sides_of(model.layout, self.state)
        return barred + [
            a for side in sides for a in model.actions(side) if model.aim_of(a) in sides
        ]


def blocks_of(bans: Iterable[Ban]) -> list[Block]:
    return sorted(ban.block for ban in bans if ban.block is not None)


def sides_of(layout: GridLayout, state: int) -> list[int]:
    """The free cells that share a side with this one."""
    row, column = divmod(int(layout.cells[state]), layout.free.shape[1])
    steps = (0, 1), (1, 0), (0, -1), (-1, 0)
    found = (layout.state_in(row + up, column + right) for up, right in steps)
    return [side for side in found if side is not None]


class PlanConditions(NamedTuple):
    """All that a plan depends on, beside the map and the mission."""

    capacity: int
    banned: frozenset[Ban] = frozenset()
    to_retest: frozenset[Ban] = frozenset()  # those of them that may be tried, with a way back
    optimistic_capacity: int = 0  # to try for in the same way, if the drain may have fallen
    work_scale: float = 1.0  # on the consumption of work, beyond what `capacity` allows for

    def binds_as(self, other: PlanConditions) -> bool:
        """Whether both have the same plan in force, whatever each may try with optimism."""
        return self == other or (self[:2], self.work_scale) == (other[:2], other.work_scale)


@dataclass
class _Period:
    ends: float
    expires_without_retest: bool


class Verdicts:
    """Plans are made for `conditions`, which sums these up. No ban holds for ever.

    When its time is up, a ban is lifted if relying on that place again cannot lose the vehicle.
    Any other is retested first: the place is tried only with enough in hand to turn away.
    """

    def __init__(self, units: int) -> None:
        self._units = units
        self.reset()

    def reset(self) -> None:
        self.drain_factor = 1.0  # a move's drain over the map's figure; never below 1
        self.work_factor = 1.0  # the same for work, during which the vehicle keeps station
        self.is_retesting_drain = False
        self.usable_capacity = self._units  # the level to which the pack charges
        self._periods: dict[Ban, _Period] = {}
        self._to_retest: set[Ban] = set()
        self._times_banned: dict[Ban, int] = {}
        self._revise()

    def learn(
        self, *, drain: float | None = None, work: float | None = None, usable: int | None = None
    ) -> None:
        self.drain_factor = self.drain_factor if drain is None else max(drain, 1.0)
        self.work_factor = self.work_factor if work is None else max(work, 1.0)
        self.usable_capacity = self.usable_capacity if usable is None else usable
        self._revise()

    def retest_drain(self, *, retest: bool) -> None:
        self.is_retesting_drain = retest
        self._revise()

    def ban(
        self, now: float, ban: Ban, seconds: float, *, expires_without_retest: bool = False
    ) -> None:
        """Each time that it is banned again, the ban lasts twice as long."""
        times = self._times_banned[ban] = self._times_banned.get(ban, 0) + 1
        self._periods[ban] = _Period(
            now + seconds * 2 ** min(times - 1, _MOST_DOUBLINGS), expires_without_retest
        )
        self._to_retest.discard(ban)
        self._revise()

    def lift(self, ban: Ban) -> None:
        """The place has been seen to work, or the ban was of no help."""
        if ban in self.conditions.banned:
            self._periods.pop(ban, None)
            self._times_banned.pop(ban, None)
            self._to_retest.discard(ban)
            self._revise()

    def expire(self, now: float) -> None:
        if now < self._next_end:
            return
        for ban, period in list(self._periods.items()):
            if now >= period.ends:
                del self._periods[ban]
                if not period.expires_without_retest:
                    self._to_retest.add(ban)
        self._revise()

    def shift(self, seconds: float) -> None:
        """The clock has jumped by so much, and the bans keep the time that they had left."""
        for period in self._periods.values():
            period.ends += seconds
        self._revise()

    def is_in_force(self, ban: Ban) -> bool:
        """Banned, and not to be tried yet."""
        return ban in self._periods

    def _revise(self) -> None:
        to_retest = frozenset(self._to_retest)
        capacity = math.floor(self.usable_capacity / self.drain_factor)
        may_have_fallen = self.is_retesting_drain and max(self.drain_factor, self.work_factor) > 1
        self.conditions = PlanConditions(
            capacity,
            to_retest.union(self._periods),
            to_retest,
            self.usable_capacity if may_have_fallen else 0,
            max(self.work_factor / self.drain_factor, 1.0),
        )
        bans = sorted(
            self.conditions.banned, key=lambda ban: (ban.state, ban.origin, ban.block or ())
        )
        self.failed_docks = tuple(ban for ban in bans if ban.fault == Fault.NO_CHARGE)
        self.blocked_ways = tuple(ban for ban in bans if ban.fault != Fault.NO_CHARGE)
        self._next_end = min((period.ends for period in self._periods.values()), default=math.inf)
