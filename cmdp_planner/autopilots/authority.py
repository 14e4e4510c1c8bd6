"""Who has the vehicle. The pilot and the autopilot's failsafes always win.

Neither announces itself. They show as a mode, an arming or a disarming that was not asked for.
"""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple

from cmdp_planner.autopilots.dialects import Dialect

_FALLING = 2.5  # m/s


class SortiePhase(Enum):
    GROUNDED = "on the ground"
    STARTING = "arming"
    CLIMBING = "taking off"
    FLYING = "under way"
    DOCKING = "docking"
    RETURNING = "handing over to the autopilot's own return"
    YIELDED = "standing aside"


class Seen(NamedTuple):
    """The autopilot at one moment."""

    mode: int
    armed: bool
    located: bool  # it has finished booting, during which it chooses modes by itself
    sinking: float = 0.0  # m/s


def takeover(dialect: Dialect, phase: SortiePhase, before: Seen, now: Seen) -> str:
    """What somebody else has done to the vehicle; empty if nothing."""
    guided, changed = now.mode == dialect.guided, now.mode != before.mode
    if dialect.flies and now.located and not now.armed and now.sinking > _FALLING:
        return "the vehicle was disarmed in the air"
    if before.armed and not now.armed:
        return "" if phase is SortiePhase.DOCKING else "the vehicle was disarmed"
    if phase is SortiePhase.GROUNDED:
        # On the ground PX4 changes its own mode at any time.
        switched = changed and before.located and now.located and not dialect.is_px4
        foreign = not guided and (now.armed or switched)
    elif phase is SortiePhase.STARTING:
        foreign = not guided and (now.armed or changed)
    elif phase is SortiePhase.DOCKING:
        foreign = changed and now.mode != dialect.land
    else:
        foreign = not guided
    return f"the autopilot is in {dialect.mode_name(now.mode)}" if foreign else ""


def given_back(dialect: Dialect, before: Seen, now: Seen) -> bool:
    """Whether the guided mode was just selected, or the vehicle armed in it."""
    if now.mode != dialect.guided:
        return False
    if now.armed:
        return not before.armed or before.mode != now.mode
    # PX4 goes back to OFFBOARD by itself when it disarms.
    return before.mode != now.mode and before.located and not dialect.is_px4
