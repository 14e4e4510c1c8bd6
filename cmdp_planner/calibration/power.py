"""The power that a log's packs gave, or why their sensors cannot be believed.

A further pack whose current is negative at work is read as discharging, and one with no current is
left out; both get a warning. Dropouts to 0 A of up to 2 s, and tenfold spikes of under 3 s, are
ignored.
"""

from __future__ import annotations

import numpy as np

from cmdp_planner.calibration.current_faults import check_not_stuck, dropouts
from cmdp_planner.calibration.log import Log, LogError, Reals, Series
from cmdp_planner.calibration.under_way import speed_at, usual_power

_NOISE_WATTS = 1.0
_MOST_VOLTS = 1500.0
_GAUGE_STEPS_PER_MINUTE = 20
_NEGLIGIBLE = 0.01  # of the main pack's power
_LONG_SILENCE = 15.0  # seconds between a further pack's readings
_MOST_UNHEARD = 0.1  # of the main pack's energy
_NO_SENSOR = "it has no current sensor"


def measured_power(log: Log) -> Series:
    """Volts times amperes, over all packs. Counting a pack twice is safer than missing one."""
    main, *others = log.packs
    amperes = main.column(1).values
    if not len(amperes) or not np.ptp(amperes):
        reads = f": the current is always {amperes[0, 0] + 0:g} A" if len(amperes) else ""
        hint = "; --from-gauge takes the energy from its charge" if _is_fine(main) else ""
        raise LogError(_NO_SENSOR + reads + hint)
    power = _pack_power(log, main, is_main=True)
    further = []
    for number, pack in enumerate(others, 2):
        try:
            further.append(_further_watts(log, number, pack, power))
        except LogError as error:
            raise LogError(f"of its battery {number}, {error}") from None
    if counted := sum(watts.any() for watts in further):
        log.notes.append(f"the power of its {counted + 1} batteries was added up")
    return Series(power.time, (power.values[:, 0] + sum(further))[:, None])


def _pack_power(log: Log, pack: Series, *, is_main: bool) -> Series:
    time, watts = _watts(pack)
    if len(time) < 2:
        raise LogError(f"it has no voltage between 0 and {_MOST_VOLTS:g} V")
    current, speed = pack.column(1).values[:, 0], speed_at(log.velocity, time)
    usual = abs(usual_power(current, speed))
    if (lost := dropouts(time, current, usual)).any():
        log.notes.append(f"{lost.sum()} readings of 0 A amid work were taken as missing")
        time, watts, current, speed = (each[~lost] for each in (time, watts, current, speed))
    if is_main:
        _check_sign(watts[:, 0], speed, float(np.median(current)))
    check_not_stuck(time, current, speed, usual)
    return Series(time, watts)


def _further_watts(log: Log, number: int, pack: Series, main: Series) -> Reals:
    """What another pack adds at the main pack's times.

    One that seems to charge while the main pack works has a sensor with the other sign. It could
    be a generator's or a solar panel's instead, and then counting it errs on the safe side.
    """
    name, main_watts = f"its battery {number}", np.maximum(main.values[:, 0], 0)
    _, amperes, charge = pack.values.T
    # With no voltage of its own, it is most likely in parallel with the main pack.
    measured = pack if (pack.values[:, 0] > 0).any() else log.packs[0]
    volts = measured.column(0).held_at(pack.time)
    drawn = Series.of(pack.time, volts * amperes).column(0)
    usual = np.average(drawn.held_at(main.time), weights=main_watts) if len(drawn.time) > 1 else 0
    if abs(usual) <= _NEGLIGIBLE * np.average(main_watts, weights=main_watts):
        log.notes.append(f"{name} reports next to no current, so it is not counted")
        return np.zeros(len(main.time))
    if usual < 0:
        log.notes.append(f"the current of {name} is negative at work, and was read as discharge")
    pack = Series.of(pack.time, volts, amperes * np.sign(usual), charge)
    time, watts = _pack_power(log, pack, is_main=False)
    silence = np.diff(np.r_[main.time[0], time, main.time[-1]])[np.searchsorted(time, main.time)]
    if (unheard := np.average(silence > _LONG_SILENCE, weights=main_watts)) > _MOST_UNHEARD:
        raise LogError(f"the current is missing for {unheard:.0%} of the work")
    return np.asarray(np.maximum(np.interp(main.time, time, watts[:, 0]), 0))


def power_from_gauge(log: Log, energy_wh: float) -> Series:
    """For a gauge that counts energy in fine steps, where the current is not published."""
    if not _is_fine(log.packs[0]):
        raise LogError("its charge is missing, or too coarse for --from-gauge")
    time, charge = log.packs[0].column(2)
    seconds = np.diff(time)
    watts = -np.diff(charge[:, 0]) * energy_wh * 3600 / seconds
    return Series(time[1:] - seconds / 2, np.maximum(watts, 0)[:, None])


def _is_fine(pack: Series) -> bool:
    time, charge = pack.column(2)
    falls = np.count_nonzero(np.diff(charge[:, 0]) < 0)
    return bool(falls > 1 and falls >= _GAUGE_STEPS_PER_MINUTE * np.ptp(time) / 60)


def _watts(pack: Series) -> Series:
    """A voltage is carried to the current's times, since the two may come in separate rows."""
    volts, amperes = pack.column(0), pack.column(1)
    real = (volts.values[:, 0] > 0) & (volts.values[:, 0] < _MOST_VOLTS)
    if real.sum() < max(2, len(real) / 2):
        return Series(np.empty(0), np.empty((0, 1)))
    carried = np.interp(amperes.time, volts.time[real], volts.values[real, 0])
    return Series(amperes.time, amperes.values * carried[:, None])


def _check_sign(watts: Reals, speed: Reals, amperes: float) -> None:
    usual = usual_power(watts, speed * (speed > 0.1))
    moving = speed > 0.5 * speed.max()
    drawing = float(np.mean(watts[moving] > 0)) if moving.any() else float(usual > 0)
    if usual < -_NOISE_WATTS and drawing < 0.2:
        raise LogError(
            f"its current has the wrong sign: it is typically {amperes:.3g} A, as if charging"
        )
    if usual < _NOISE_WATTS or (drawing < 0.8 and speed.max() > 0.5):
        raise LogError(f"{_NO_SENSOR}: the current is noise around 0 A")
