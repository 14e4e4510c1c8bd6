"""The flights in a log, each as steps of about a second, and those that cannot be used."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cmdp_planner.calibration.log import Flags, Log, LogError, Reals, Series
from cmdp_planner.calibration.under_way import LEAST_SPEED, spans_under_way

_STEP = 1.0  # seconds
_SHORTEST = 10.0
_GAP = 5.0  # seconds without a valid sample, unless the log's usual period is about as long
_LONGEST_GAP = 15.0
_MOST_MISSING = 0.1  # of a flight
_MOST_SPEED = 150.0  # m/s
_SPOOLING = 10.0  # seconds before and after a flight, whose energy is that of docking
_WOBBLE = 1.5  # metres up or down
_MANOEUVRE = 0.25  # of a flight's top speed: any smaller change of velocity is a wobble
_TURNING = 0.01  # of it, per step: the least change that continues a manoeuvre
_LEAST_REACH = 2.0  # metres; a vehicle that stays within this has not flown
_CHARGING_SECONDS, _CHARGING = 60.0, 0.2  # of the power under way; less is a sensor's offset
_SPIKE = 10.0  # times the power that a flight rarely exceeds
_SPRINT = 3  # seconds, and samples: anything that lasts so long is no spike


@dataclass(frozen=True, eq=False)
class Flight:
    """The time under way. Each array has the mean over each step."""

    file: str
    start: float  # seconds into the log
    step: float  # seconds
    watts: Reals
    velocity: Reals  # over ground: east, north and up
    measured: Flags  # false where a gap in the log was bridged
    payload_kg: Reals
    charge: Reals  # from 0 to 1, or NaN
    flow: Reals | None = None  # east and north, where the user or the log gives it
    # Energy on the ground, around the flight. None where the log does not have that end of it.
    before_wh: float | None = None
    after_wh: float | None = None
    charger_watts: float | None = None  # where its log has the pack charging at rest

    @property
    def name(self) -> str:
        return f"{self.file} at {self.start:.0f} s"

    @property
    def seconds(self) -> float:
        return self.step * len(self.watts)

    @property
    def wh(self) -> float:
        return float(self.watts.sum()) * self.step / 3600

    @property
    def metres(self) -> float:
        return float(self.speed_through().sum()) * self.step

    @property
    def aloft(self) -> Flags:
        """The measured steps, less those at either end in which the motors are not yet working."""
        working = np.flatnonzero(self.watts > 0.5 * np.median(self.watts))
        steps = np.arange(len(self.watts))
        early = steps < min(working[0] + 1, _SPOOLING)
        late = steps > max(working[-1] - 1, steps[-1] - _SPOOLING)
        return np.asarray(self.measured & ~early & ~late)

    @property
    def climb_rate(self) -> Reals:
        """The speed upward, without the wobble of level flight, which no plan has."""
        up = self.velocity[:, 2]
        run = np.cumsum(np.diff(np.sign(up), prepend=0) != 0)
        metres = np.abs(np.bincount(run, weights=up)) * self.step
        return np.where(metres[run] >= _WOBBLE, up, 0.0)

    @property
    def reach(self) -> float:
        """The metres across its track, without the creep of a sensor at rest."""
        moving = np.linalg.norm(self.velocity, axis=1, keepdims=True) > LEAST_SPEED
        track = np.cumsum(self.velocity * moving, axis=0) * self.step
        return float(np.linalg.norm(np.ptp(track, axis=0)))

    @cached_property
    def accelerations(self) -> tuple[Reals, Reals]:
        """Each step's `velocity_change` and `kinetic_gain`, as a `Motion` has them.

        Only starts, stops and turns count. The wobble of steady flight, which no plan has, is paid
        for by the power table.
        """
        level, top = self.velocity[:, :2], max(self.speed_through().max(), LEAST_SPEED)
        change = np.gradient(level, axis=0)
        size = np.linalg.norm(change, axis=1)
        onward = (change[1:] * change[:-1]).sum(axis=1) > (_TURNING * top) ** 2
        run = np.cumsum(np.r_[False, ~onward])
        counts = np.bincount(run, weights=size)[run] >= _MANOEUVRE * top
        return size * counts, (level * change).sum(axis=1) * counts

    def left_out(self, reason: str) -> Skipped:
        return Skipped(self.file, reason, self.seconds, self.wh)

    def speed_through(self, flow: Reals | None = None) -> Reals:
        """The horizontal speed through a medium that moves so; by default, over ground."""
        east, north = (self.velocity[:, :2] - (0.0 if flow is None else flow)).T
        return np.asarray(np.hypot(east, north))


class Skipped(NamedTuple):
    """A log, or one flight of it. The totals are None where they cannot be told."""

    file: str
    reason: str
    seconds: float | None = None
    wh: float | None = None


class Conditions(NamedTuple):
    """What the user says of every log that does not say it itself."""

    payload_kg: float = 0.0
    flow: tuple[float, float] | None = None


@dataclass
class Findings:
    flights: list[Flight] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def find_flights(file: str, log: Log, power: Series, conditions: Conditions) -> Findings:
    """Raises `LogError` if there is no flight at all."""
    if not len(log.velocity.time):
        raise LogError("its velocity is invalid: it has no values")
    spans = [span for span in spans_under_way(log, power) if span[1] - span[0] >= _SHORTEST]
    if not spans:
        idle = f"the vehicle is never under way for {_SHORTEST:g} s"
        raise LogError(f"it is cut short: {idle}" if log.cut_short else idle)
    found = Findings(notes=[f"{file}: {note}" for note in log.notes])
    charger = _charger_watts(power, spans)
    for span in spans:
        start, seconds = span[0] - power.time[0], span[1] - span[0]
        try:
            flight = _flight(file, log, power, span, conditions)
        except LogError as error:
            wh = _wh(power, *span)
            reason = f"{error} (the flight at {start:.0f} s: {seconds:.1f} s, {wh:.2f} Wh)"
            found.skipped.append(Skipped(file, reason, seconds, wh))
            continue
        found.flights.append(replace(flight, charger_watts=charger))
        if missing := np.count_nonzero(~flight.measured):
            found.notes.append(f"{flight.name}: {missing} s of gaps were bridged")
        if flight.after_wh is None:
            found.notes.append(f"{flight.name}: the log ends under way, so it has no arrival")
    return found


def _flight(
    file: str, log: Log, power: Series, span: tuple[float, float], conditions: Conditions
) -> Flight:
    start, end = span
    has_start, has_end = start > power.time[0], end < power.time[-1]
    if log.cut_short and not has_end:
        raise LogError("it is cut short, in the middle of a record and of a flight")
    edges = np.linspace(start, end, round((end - start) / _STEP) + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    nearby = log.velocity.between(start, end)
    valid = (np.abs(nearby.values) < _MOST_SPEED).all(axis=1)
    velocity = Series(nearby.time[valid], nearby.values[valid])
    drawn = _without_spikes(power.between(start, end))
    measured = _covered(velocity, nearby, middles, "its velocity is invalid or missing")
    measured &= _covered(drawn, drawn, middles, "its current is missing")
    watts = drawn.means(edges)[:, 0]
    _check_response(log, power, watts)
    payload = _stated(log.payload_kg, middles)
    if payload is not None and payload.min() < 0:
        raise LogError("its payload is negative")
    flow = _stated(log.flow, middles)
    charge = _stated(Series(log.packs[0].time, log.packs[0].values[:, 2:]), middles)
    flight = Flight(
        file,
        start - float(power.time[0]),
        float(edges[1] - edges[0]),
        watts,
        velocity.means(edges),
        measured,
        np.full(len(watts), conditions.payload_kg) if payload is None else payload[:, 0],
        np.full(len(watts), np.nan) if charge is None else charge[:, 0],
        np.array(conditions.flow) if flow is None and conditions.flow else flow,
        _spooling_wh(power, start - _SPOOLING, start) if has_start else None,
        _spooling_wh(power, end, end + _SPOOLING) if has_end else None,
    )
    if flight.reach < _LEAST_REACH:
        raise LogError(f"it never flew: it stays within {_LEAST_REACH:g} m of one place")
    return flight


def _without_spikes(power: Series) -> Series:
    watts = np.abs(power.values[:, 0])
    real = watts <= _SPIKE * np.quantile(watts, 0.98)
    for first, end in np.flatnonzero(np.diff(~real, prepend=False, append=False)).reshape(-1, 2):
        real[first:end] = min(end - first, power.time[end - 1] - power.time[first]) >= _SPRINT
    return Series(power.time[real], power.values[real])


def _covered(valid: Series, every: Series, times: Reals, fault: str) -> Flags:
    """Which times lie between two valid samples that are close enough to interpolate."""
    period = float(np.median(np.diff(every.time))) if len(every.time) > 1 else 0.0
    padded = np.r_[times[0] - _STEP, valid.time, times[-1] + _STEP]
    after = np.searchsorted(valid.time, times) + 1
    covered = padded[after] - padded[after - 1] <= min(max(_GAP, 2.5 * period), _LONGEST_GAP)
    if (missing := 1 - covered.mean()) > _MOST_MISSING or len(valid.time) < 2:
        raise LogError(f"{fault} for {missing:.0%} of the time under way")
    return np.asarray(covered)


def _check_response(log: Log, power: Series, watts: Reals) -> None:
    """An unconnected sensor's input floats at some level, the same in the air as on the ground."""
    if np.mean(watts <= 0) > 0.2:
        raise LogError("its current is zero or negative for much of the time under way")
    if log.airborne is not None:
        resting = power.values[log.airborne.held_at(power.time) == 0]
        if len(resting) > 10 and np.median(watts) < 1.2 * np.quantile(resting, 0.1):
            raise LogError("it has no current sensor: the current is no higher in the air")


def _wh(power: Series, start: float, end: float) -> float:
    joules = power.between(start, end).means(np.array([start, end]))[0, 0] * (end - start)
    return float(joules) / 3600


def _spooling_wh(power: Series, start: float, end: float) -> float:
    """Beyond what the vehicle takes at rest, and only where the log has samples."""
    time, watts = power.between(start, end)
    seconds = np.diff(np.clip(time, start, end))
    lesser = np.maximum(np.minimum(watts[1:, 0], watts[:-1, 0]), 0)
    return float((lesser - lesser.min()) @ seconds) / 3600 if len(lesser) else 0.0


def _charger_watts(power: Series, spans: list[tuple[float, float]]) -> float | None:
    watts, seconds = power.values[1:, 0], np.minimum(np.diff(power.time), _LONGEST_GAP)
    under_way = np.searchsorted(np.ravel(spans), power.time[1:]) % 2 == 1
    charging = ~under_way & (watts < -_CHARGING * np.abs(watts[under_way]).mean())
    if seconds[charging].sum() < _CHARGING_SECONDS:
        return None
    return -float(np.average(watts[charging], weights=seconds[charging]))


def _stated(series: Series | None, times: Reals) -> Reals | None:
    """A value that holds until the next is given. None if a column has none."""
    if series is None:
        return None
    nearby = [series.column(index) for index in range(series.values.shape[1])]
    if not all(len(column.time) for column in nearby):
        return None
    return np.column_stack([column.held_at(times) for column in nearby])
