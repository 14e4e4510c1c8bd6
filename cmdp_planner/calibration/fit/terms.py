"""The terms whose weighted sum is a step's power, and what is assumed of the weights.

Speeds are in units of the usual top speed over ground, and powers in units of the mean power, so
that the same constants serve a drone and a hull.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.calibration.log import Reals
from cmdp_planner.errors import import_extra

_REACH, _INTERVALS, _SAMPLES = 2.0, 16, 2048  # of the spline
_LEVEL = 0.03  # the vertical speed that is still level flight

# The places of the weights, which all flights share.
CURVE = slice(0, _INTERVALS + 3)
PAYLOAD = CURVE.stop
VERTICAL = slice(PAYLOAD + 3, PAYLOAD + 8)
OTHERS = slice(PAYLOAD, VERTICAL.stop)


class Spline:
    """A cubic basis for the curve, and its slope, at closely spaced speeds to be looked up."""

    def __init__(self) -> None:
        interpolate = import_extra("scipy.interpolate", "logs")
        knots = np.arange(-3, _INTERVALS + 4) * _REACH / _INTERVALS
        basis = interpolate.BSpline(knots, np.eye(CURVE.stop), 3)
        self.speeds = np.linspace(0, _REACH, _SAMPLES + 1)
        self.values: Reals = basis(self.speeds)
        self.slopes: Reals = basis(self.speeds, 1)

    @staticmethod
    def rows(speed: Reals) -> NDArray[np.intp]:
        return np.minimum(speed * (_SAMPLES / _REACH) + 0.5, _SAMPLES).astype(np.intp)


def other_terms(payload_kg: Reals, gain: Reals, change: Reals, up: Reals) -> Reals:
    """With terms for the kinetic gain and the change of velocity, the curve is steady flight's."""
    return np.column_stack([payload_kg, gain, change, vertical_terms(up)])


def vertical_terms(up: Reals) -> Reals:
    """A step and a slope for each way, so that a rotor's odd descent cannot bend the level curve.

    They average to nothing over the wobble of level flight, whose cost stays in the curve.
    """
    beyond = [np.maximum(way * up - _LEVEL, 0) for way in (1, -1)]
    return np.column_stack([up, *beyond, *(np.minimum(each, _LEVEL) for each in beyond)])


def flat_curve() -> Reals:
    weights = np.zeros(OTHERS.stop)
    weights[CURVE] = 1
    return weights


def prior_information(weights: Reals) -> Reals:
    """Where nothing was flown the curve runs straight, which is above any convex truth."""
    bend = 0.02 + 0.06 * np.ptp(weights[1 : CURVE.stop // 2 + 1])
    second = np.diff(np.eye(CURVE.stop, OTHERS.stop), 2, axis=0) / bend
    # Flying backward is flying forward, so the curve starts level.
    start = np.r_[-1, 0, 1, np.zeros(OTHERS.stop - 3)] / (0.2 * bend)
    return np.asarray(second.T @ second + np.outer(start, start) + np.eye(OTHERS.stop) / 30**2)
