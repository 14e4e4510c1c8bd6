"""When a vehicle is under way: by its autopilot's word, or else by its power and its motion.

In a bag or a CSV, a flight lasts while the vehicle moves or draws over 30% of its usual power. A
hull or a rover may pause for a minute, and if it rests above that power, its whole log is one
flight.
"""

from __future__ import annotations

import numpy as np

from cmdp_planner.calibration.log import Flags, Log, Reals, Series

LEAST_SPEED = 0.1  # m/s; less is a sensor's noise

_LONG_SILENCE = 120.0  # seconds with no battery reading, which end a flight
_MOVING, _CREEPING = 0.1, 0.35  # of the usual top speed
_WORKING, _HOVERING = 0.3, 0.5  # of the usual power in motion
_DIP, _PAUSE = 3.0, 60.0  # seconds that do not end a flight: in the air, and elsewhere
_IDLE = 10.0  # seconds
_LEAST_METRES = 2.0


def spans_under_way(log: Log, power: Series) -> list[tuple[float, float]]:
    """The start and the end of each flight."""
    time = power.time
    stated = [state for state in (log.armed, log.airborne) if state is not None]
    if stated:
        under_way = np.all([state.held_at(time) > 0 for state in stated], axis=0)
        if log.airborne is None and under_way.any():
            under_way &= ~_idling(log.velocity, power, under_way)
        return _spans(time, under_way, 0.0)
    return _by_power(log.velocity, power)


def speed_at(velocity: Series, time: Reals) -> Reals:
    """0 where it is not known."""
    speed = np.nan_to_num(np.linalg.norm(velocity.values, axis=1))
    return np.interp(time, velocity.time, speed) if len(speed) else np.zeros(len(time))


def usual_power(watts: Reals, speed: Reals) -> float:
    """The median by energy and distance, which no length of rest can shift."""
    order = np.argsort(watts)
    weights = np.cumsum((np.abs(watts) * (speed + 1e-6))[order])
    return float(watts[order[np.searchsorted(weights, weights[-1] / 2)]])


def _idling(velocity: Series, power: Series, armed: Flags) -> Flags:
    """Where a multirotor waits on the ground, for longer than it takes to notice a landing."""
    time = power.time
    effort = _effort(power.values[:, 0] * armed, speed_at(velocity, time))
    idle = np.zeros(len(time), bool)
    if _hovers(time, effort, velocity):
        for start, end in _spans(time, armed & (effort <= _WORKING), 0.0):
            idle |= (end - start > _IDLE) & (time >= start) & (time <= end)
    return idle


def _by_power(velocity: Series, power: Series) -> list[tuple[float, float]]:
    time, watts = power.time, power.values[:, 0]
    speed = speed_at(velocity, time)
    effort, moving = _effort(watts, speed), _moving(speed)
    working = effort > _WORKING
    if _hovers(time, effort, velocity):
        spans = _spans(time, working, _DIP)
    else:
        # A hull or a rover may creep, or keep station, on little more than its computers take.
        spans = _spans(time, (working | moving) & (watts > 0), _PAUSE)
    known = np.interp(time, velocity.time, ~np.isnan(velocity.values).any(axis=1)) == 1
    metres = np.cumsum(speed * moving * np.minimum(np.diff(time, append=time[-1]), _DIP))
    blind = np.cumsum(~known)  # such a flight is kept, to be refused for its velocity

    def within(total: Reals, span: tuple[float, float]) -> float:
        return float(np.ptp(np.interp(span, time, total)))

    return [span for span in spans if within(metres, span) >= _LEAST_METRES or within(blind, span)]


def _effort(watts: Reals, speed: Reals) -> Reals:
    return watts / max(usual_power(watts, speed), 1e-9)


def _top(speed: Reals) -> float:
    some = speed[speed > LEAST_SPEED]
    return float(np.quantile(some, 0.95)) if len(some) else 0.0


def _moving(speed: Reals) -> Flags:
    return speed > max(LEAST_SPEED, _MOVING * _top(speed))


def _hovers(time: Reals, effort: Reals, velocity: Series) -> bool:
    """Whether the vehicle works hard even in one place, and hardly ever moves without working.

    `effort` is the power as a share of the usual power in motion.
    """
    working = np.flatnonzero(effort > _WORKING)
    if not len(working):
        return False
    level = speed_at(Series(velocity.time, velocity.values[:, :2]), time)
    moving = _moving(level)
    seconds = np.minimum(np.diff(time, append=time[-1]), _DIP)
    if seconds[(effort > _HOVERING) & ~moving].sum() < _DIP:
        return False
    creeping = moving & (level < _CREEPING * _top(level))
    between = slice(working[0], working[-1])
    idle = effort[between] <= _WORKING
    return all(
        np.count_nonzero(idle & steps[between]) <= share * np.count_nonzero(steps[between])
        for steps, share in ((moving, 0.05), (creeping, 0.5))
    )


def _spans(time: Reals, active: Flags, bridged: float) -> list[tuple[float, float]]:
    """Runs of active samples, joined across rests of up to `bridged` seconds."""
    index = np.flatnonzero(active)
    if not len(index):
        return []
    apart = np.diff(time[index])
    ends = (apart > _LONG_SILENCE) | ((np.diff(index) > 1) & (apart > bridged))
    firsts, lasts = index[np.r_[True, ends]], index[np.r_[ends, True]]
    # A change came, on average, halfway between two samples.
    half = np.diff(time, prepend=time[0], append=time[-1]) / 2
    half[half > _DIP] = 0
    starts, stops = time[firsts] - half[firsts], time[lasts] + half[lasts + 1]
    return list(zip(starts.tolist(), stops.tolist(), strict=True))
