"""The power that a log's packs gave, or why their sensors cannot be believed."""

from __future__ import annotations

import numpy as np

from cmdp_planner.calibration.current_faults import check_not_stuck, dropouts
from cmdp_planner.calibration.log import Log, LogError, Reals, Series
from cmdp_planner.calibration.under_way import speed_at, usual_power

_NOISE_WATTS = 1.0
_MOST_VOLTS = 1500.0
_GAUGE_STEPS_PER_MINUTE = 20
_NO_SENSOR = "it has no current sensor"


def measured_power(log: Log) -> Series:
    """Volts times amperes, over all packs. Counting a pack twice is safer than missing one."""
    packs = [watts for watts in map(_watts, log.packs) if len(watts.time) > 1]
    main = log.packs[0]
    amperes = main.column(1).values
    if not len(amperes) or not np.ptp(amperes):
        reads = f": the current is always {amperes[0, 0] + 0:g} A" if len(amperes) else ""
        hint = "; --from-gauge takes the energy from its charge" if _is_fine(main) else ""
        raise LogError(_NO_SENSOR + reads + hint)
    if len(_watts(main).time) < 2:
        raise LogError(f"it has no voltage between 0 and {_MOST_VOLTS:g} V")
    time, watts = packs[0].time, packs[0].values[:, 0]
    current, speed = amperes[:, 0], speed_at(log.velocity, time)
    usual = abs(usual_power(current, speed))
    if (lost := dropouts(time, current, usual)).any():
        log.notes.append(f"{lost.sum()} readings of 0 A amid work were taken as missing")
        time, watts, current, speed = (each[~lost] for each in (time, watts, current, speed))
    _check_sign(watts, speed, float(np.median(current)))
    check_not_stuck(time, current, speed, usual)
    others = [np.maximum(np.interp(time, each.time, each.values[:, 0]), 0) for each in packs[1:]]
    if drawing := [other for other in others if other.mean() > 0.01 * abs(watts.mean())]:
        log.notes.append(f"the power of its {len(drawing) + 1} batteries was added up")
    return Series(time, (watts + sum(drawing))[:, None])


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
