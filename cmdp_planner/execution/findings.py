"""What a monitor can find, what the executive does about it, and how it is put to the operator."""

from __future__ import annotations

from collections.abc import Hashable
from enum import Enum, IntEnum, unique
from typing import NamedTuple

from cmdp_planner.decision import Guarantee
from cmdp_planner.execution.verdicts import Ban
from cmdp_planner.wording import Wording

_BANS_SHOWN = 3


class Response(IntEnum):
    """From the mildest to the gravest. The gravest of all findings wins."""

    REPORT = 0  # go on, under any verdict that has been passed
    WAIT = 1
    GO_HOME = 2
    LET_GO = 3  # stop the goals, so that the autopilot's failsafe acts
    YIELD = 4  # someone else has the vehicle


@unique
class Cause(Enum):
    """Each value is the text for the operator, which `Finding.describe` fills in."""

    BATTERY_SILENT = "no usable battery reading has come"
    HOME_ON_SAVED_LEVEL = "no usable battery reading has come; coming home on the saved charge"
    HOME_WITHOUT_LEVEL = "no usable battery reading has come; coming home by the cheapest way"
    GAUGE_FROZEN = (
        "the battery has read {share:.0%} through moves that must have drained it, "
        "so the charge is counted"
    )
    CHARGE_JUMPED = (
        "the battery reads {share:.0%}, more than the charger can have given, so the charge is "
        "counted; after a battery swap, call reset_gauge"
    )
    CHARGE_WAS_COUNTED = "the last charge was counted, and not seen"
    HIGH_DRAIN = "moves drain {share:.0%} more than the map says, which is planned for"
    DEAR_WORK = "work drains {share:.0%} more than the map says, which is planned for"
    GROUNDED_BY_DRAIN = "that drain keeps the vehicle here (reset_monitors forgets it)"
    DOCKS_BANNED = "{bans} (reset_monitors forgets that)"
    CHARGE_UNSEEN = "the charge cannot be seen"
    NEARLY_EMPTY_AT_DOCK = "the pack is nearly empty, and not charging yet"
    CHARGE_DIPPING = "the charge has begun to fall"
    CHARGE_FALLING = "the charge is falling at {place}"
    STALLED_REPLANNING = "the charge at {place} has stalled at {charge}; replanning"
    STALLED_GOING_ON = "the charge at {place} has stalled at {charge}"
    STALLED_RETREATING = (
        "the charge at {place} has stalled at {charge}, and leaving keeps safety only"
    )
    STALLED_STAYING = (
        "the charge at {place} has stalled at {charge}; no replan keeps the mission, "
        "so the vehicle stays"
    )
    WAYS_BLOCKED = "{bans}"
    MOVE_TOO_DEAR = "the move to {place} was about to spend the way home"
    PAUSE_TOO_LONG = "the battery allows no longer pause"
    WORK_TOO_DEAR = "the work at {place} is broken off, as it would spend the way home"
    ADAPTER_SILENT = "the adapter has fallen silent"
    POSE_LOST = "the pose is lost"
    HOME_WITHOUT_POSE = "the pose is lost; coming home without it"
    MOVE_OVERDUE = "the move is overdue, and the battery is not heard"
    TRAPPED = "no move gets the vehicle anywhere"
    DEAD_END = "no way leads to a dock"
    OVERRIDDEN = "{note}"


_RANK = {cause: rank for rank, cause in enumerate(Cause)}


class Finding(NamedTuple):
    cause: Cause
    response: Response = Response.REPORT
    ceiling: Guarantee = Guarantee.MISSION  # the most that can be promised while it stands
    ends_move: bool = False  # even if the mode stays as it is
    # What its text needs.
    place: int | None = None
    level: int = 0  # the gauge's
    share: float = 0.0
    bans: tuple[Ban, ...] = ()
    note: str = ""  # someone else's words

    @property
    def identity(self) -> Hashable:
        """The same for as long as only its figures change."""
        return self.cause, self.place, self.bans, self.note

    def rank(self) -> tuple[int, int]:
        """Its place in a `reason`: the gravest first, and then in the order of the causes."""
        return -self.response, _RANK[self.cause]

    def describe(self, words: Wording) -> str:
        bans = [ban.describe(words) for ban in self.bans[:_BANS_SHOWN]]
        if len(self.bans) > _BANS_SHOWN:
            bans.append(f"{len(self.bans) - _BANS_SHOWN} more")
        return self.cause.value.format(
            place="" if self.place is None else words.place(self.place),
            charge=words.charge(self.level),
            share=self.share,
            bans=", and ".join(bans),
            note=self.note,
        )
