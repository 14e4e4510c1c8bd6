"""Faults of a current sensor that leave its readings plausible, and would make a fit too low."""

from __future__ import annotations

import numpy as np

from cmdp_planner.calibration.log import Flags, LogError, Reals

_WORKING = 0.3  # of the usual current in motion
_DROPOUT = 2.0  # seconds
_STUCK, _LIVELY = 10.0, 2.0  # seconds with one reading
_CHANGE = 0.25  # of the top speed
_PILE, _NEIGHBOURS = 0.05, 10  # of the readings at work; the values just below the highest
_FLICKER = 0.2  # of the readings; white noise turns at two in three


def dropouts(time: Reals, amperes: Reals, usual: float) -> Flags:
    """Brief readings of exactly 0 amid work, which is what some loggers write for no reading."""
    read = np.flatnonzero(amperes)
    before, after = read[:-1], read[1:]
    brief = (after - before == 2) | (time[after - 1] - time[before] <= _DROPOUT)
    working = np.minimum(amperes[before], amperes[after]) > _WORKING * usual
    lost = np.zeros(len(time), bool)
    if len(read):
        lost[read[0] : read[-1]] = np.repeat(brief & working, after - before)
    return np.asarray(lost & (amperes == 0))


def check_not_stuck(time: Reals, amperes: Reals, speed: Reals, usual: float) -> None:
    """Only a sensor that flickers elsewhere can be blamed for holding still."""
    firsts = np.flatnonzero(np.diff(amperes, prepend=np.inf))
    lasts = np.r_[firsts[1:], len(time)] - 1
    readings, counts = amperes[firsts], lasts - firsts + 1
    seconds = time[lasts] - time[firsts]
    # A hull that coasts takes the same as at rest.
    working = readings > max(_WORKING * usual, 2 * float(np.quantile(amperes, 0.02)))
    change = np.maximum.reduceat(speed, firsts) - np.minimum.reduceat(speed, firsts)
    highest = readings == readings.max()
    stuck = working & (seconds >= _STUCK) & (counts >= _STUCK)
    stuck &= highest | (change > _CHANGE * speed.max())
    if clipped := _is_clipped(amperes[np.repeat(working, counts)]):
        stuck |= highest
    if not stuck.any():
        return
    # A ramp changes the reading too, but only noise keeps turning it back.
    turns = np.diff(readings, prepend=readings[0]) * np.diff(readings, append=readings[-1]) < 0
    others = working & ~stuck
    if counts[others & turns & (seconds < _LIVELY)].sum() <= _FLICKER * counts[others].sum():
        return
    if clipped:
        raise LogError(
            f"its current sensor is at the end of its range: it reads {readings.max():.4g} A "
            f"{counts[highest].sum()} times, and never more"
        )
    run = int(np.argmax(seconds * stuck))
    raise LogError(
        f"its current sensor is {'at the end of its range' if highest[run] else 'stuck'}: it reads "
        f"{readings[run]:.4g} A for {seconds[run]:.0f} s, from {time[firsts[run]] - time[0]:.0f} s"
    )


def _is_clipped(amperes: Reals) -> bool:
    """Whether readings pile up at the highest value, as those of a fine sensor never do."""
    values, counts = np.unique(amperes, return_counts=True)
    if len(values) <= _NEIGHBOURS or values[-1 - _NEIGHBOURS] < 0.9 * values[-1]:
        return False
    return bool(counts[-1] > max(_PILE * len(amperes), 5 * counts[-1 - _NEIGHBOURS : -1].max()))
