"""What can be wrong with a battery message, and how that is put to the operator."""

from __future__ import annotations

from enum import Enum, unique
from typing import NamedTuple

from cmdp_planner.wording import Wording


@unique
class Flaw(Enum):
    """Each value is the text, which takes a complaint's values in their order."""

    # The message is not used.
    OTHER_PACK = (
        "battery.pack is {!r}, but the readings have the location {!r} and the frame_id {!r}"
    )
    NOT_PRESENT = "the battery reading has `present` false, which says that there is no pack"
    ALL_ZEROS = "the battery reading is all zeros"
    NO_CHARGE = (
        "the battery's charge {:g} and capacity {:g} are not usable, and battery.source is charge"
    )
    UNKNOWN = "the battery's percentage is {:g}, which means unknown"
    ABSURD = "the battery's percentage is {:g}, which is absurd"
    HIGH_WHEN_FLAT = "the battery's percentage is {:g}, but the pack is flat; its gauge has failed"
    SCALE_CHANGED = (
        "the battery's percentage is {:g}, but it has run from 0 to 1 so far; its gauge has failed"
    )
    SCALE_MAY_BE_100 = (
        "the battery's percentage is {:g}; "
        "if it runs from 0 to 100, set battery.percentage_scale to 100.0"
    )
    TOO_HIGH = (
        "the battery reads {:.0%} away from a {dock}, which is too high to believe; "
        "after a battery swap, call reset_gauge"
    )
    # It is used, but someone should look.
    SEVERAL_PACKS = (
        "several packs share the battery topic, so the emptiest counts; "
        "set battery.pack to the location or frame_id of one"
    )
    CHARGE_IS_ZERO = (
        "the battery's charge is 0 but its percentage is {:g}; "
        "if the charge is not measured, set battery.source to percentage"
    )
    SCALE_MAY_BE_1 = (
        "the battery's percentage is {:g} of 100; "
        "if it runs from 0 to 1, set battery.percentage_scale to 1.0"
    )
    TAKEN_ON_TRUST = (
        "the battery read too high on the way here, and is believed at a {dock}; "
        "check that the pack is as full as it reads"
    )


class Complaint(NamedTuple):
    flaw: Flaw
    values: tuple[float | str, ...] = ()

    def describe(self, words: Wording) -> str:
        return self.flaw.value.format(*self.values, dock=words.dock)
