"""One flight's part in the regression, with its own unknowns: its flow, and the day's bias."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cmdp_planner.calibration.fit.terms import CURVE, OTHERS, Spline, other_terms
from cmdp_planner.calibration.flights import Flight
from cmdp_planner.calibration.log import Reals

BIAS = 0.03  # the standard deviation between flights of one vehicle: air, pack and sensor

_STEADY = 0.05  # per second: the acceleration at which a step counts half
_OUTLIER = 2.5  # standard deviations, past which a step counts less
_VARIED = 0.1  # the variance of the headings along a direction, if its flow is to be sought
_FOUND = 0.1  # the standard deviation within which a flow counts as found
_LONGEST_MOVE = 0.15  # of a flow, in one iteration
_TRIED = np.stack(np.meshgrid(*[np.linspace(-0.6, 0.6, 9)] * 2), axis=-1).reshape(-1, 2)
_SEARCHED_STEPS = 150


class Flow(NamedTuple):
    """A flight's mean wind or current, in m/s toward east and north, beyond what was given."""

    mean: Reals  # 0 along any direction in which it was not found
    covariance: Reals
    found: int  # in how many directions: 2, 1 as on a flight out and back, or 0


class Noise(NamedTuple):
    deviation: float  # of a steady step's power, as a share of it
    memory: float  # steps that are worth one independent sample


class Block(NamedTuple):
    """A flight's part of the normal equations, once its own unknowns are eliminated."""

    information: Reals
    gradient: Reals
    own_covariance: Reals  # were the shared weights exact
    own_change: Reals  # were they to stay
    coupling: Reals  # what a change of them takes from that


class Track:
    """A flight in the units of `terms`."""

    def __init__(self, flight: Flight, top: float, mean: float, *, with_payload: bool) -> None:
        velocity = flight.velocity / top
        acceleration = np.gradient(velocity, flight.step, axis=0) / _STEADY
        self.steadiness: Reals = flight.aloft / (1 + (acceleration**2).sum(axis=1))
        self._watts = flight.watts / mean
        self._bias_scale = BIAS * max(float(self._watts.mean()), 0.01)
        self._level = velocity[:, :2] - (0.0 if flight.flow is None else flight.flow / top)
        self._up = velocity[:, 2]
        gain = (velocity * acceleration).sum(axis=1)
        change = flight.accelerations[0] / (top * flight.step * _STEADY)
        self._terms = other_terms(flight.payload_kg * with_payload, gain, change, self._up)
        # Projects onto the directions in which the flow is sought.
        self._free = _varied_directions(velocity[:, :2]) * (flight.flow is None)
        self._weights = self.steadiness
        self.flow, self.bias = np.zeros(2), 0.0
        self.flow_covariance = np.zeros((2, 2))
        self.residual = np.zeros(len(self._watts))  # as a share, and scaled to a steady step's

    @property
    def directions(self) -> int:
        return round(float(np.trace(self._free)))

    def guess_flow(self) -> None:
        """Before there is a curve: a flow in which any curve fits far better than in none."""
        if not self.directions:
            return
        flows = np.vstack([np.zeros(2), _TRIED @ self._free])
        some, speed = self._speeds_in(flows)
        others = np.broadcast_to(self._terms[some, 1:5], (*speed.shape, 4))
        powers = np.polynomial.polynomial.polyvander(speed - 0.7, 4)
        root = np.sqrt(self.steadiness[some])
        design, watts = np.dstack([powers, others]) * root[:, None], self._watts[some] * root
        normal = design.transpose(0, 2, 1) @ design + 1e-6 * np.eye(design.shape[2])
        fitted = design @ np.linalg.solve(normal, (watts @ design)[..., None])
        misfit = ((fitted[..., 0] - watts) ** 2).sum(axis=1)
        if misfit.min() < misfit[0] / 3:
            self.flow = flows[np.argmin(misfit)]

    def search_flow(self, spline: Spline, shared: Reals, flow_scale: float) -> None:
        """A curve with a dip has several flows that fit locally, so try them all."""
        if not self.directions:
            return
        flows = np.vstack([self.flow, _TRIED @ self._free])
        some, speed = self._speeds_in(flows)
        curve = spline.values @ shared[CURVE]
        model = curve[spline.rows(speed)] + self._terms[some] @ shared[OTHERS]
        error, weights = self._watts[some] - model, self._weights[some] * some.step
        by_bias = (error @ weights) ** 2 / (weights.sum() + self._bias_scale**-2)
        misfit = error**2 @ weights - by_bias + (flows**2).sum(axis=1) / flow_scale**2
        self.flow = flows[np.argmin(misfit)]

    def drop_unfound_flow(self) -> bool:
        """Take the medium as still where its flow is unsure, and return whether that is so."""
        variances, directions = np.linalg.eigh(self.flow_covariance)
        unsure = directions[:, variances > _FOUND**2]
        self._free = (self._free - unsure @ unsure.T) * (unsure.shape[1] < self.directions)
        self.flow = self._free @ self.flow
        return bool(unsure.size)

    def linearize(
        self, spline: Spline, shared: Reals, noise: Noise, flow_scale: float, *, sceptical: bool
    ) -> Block:
        through = self._level - self.flow
        speed = np.sqrt((through**2).sum(axis=1) + self._up**2)
        rows = spline.rows(speed)
        design, slopes = np.hstack([spline.values[rows], self._terms]), spline.slopes[rows]
        model = design @ shared
        error, size = self._watts - model - self.bias, np.maximum(model, 0.25)
        self.residual = error / size * np.sqrt(self.steadiness)
        trust = 1 / np.maximum(1, np.abs(self.residual) / (_OUTLIER * noise.deviation))
        weights = trust * self.steadiness / (size * noise.deviation) ** 2 / noise.memory
        self._weights = weights

        heading = through / np.maximum(speed, 1e-6)[:, None] @ self._free
        own = np.column_stack([-(slopes @ shared[CURVE])[:, None] * heading, np.ones(len(speed))])
        prior = np.array([flow_scale, flow_scale, self._bias_scale]) ** -2
        own_covariance = np.linalg.inv((own.T * weights) @ own + np.diag(prior))
        own_gradient = own.T @ (weights * error) - prior * (*self.flow, self.bias)
        cross = (own.T * weights) @ design
        coupling = own_covariance @ cross
        information = (design.T * weights) @ design - cross.T @ coupling
        gradient = design.T @ (weights * error) - coupling.T @ own_gradient

        # Averaging over the flow's uncertainty puts a price on the slope. Without it, the curve
        # would grow steep so that small flows could explain noise.
        doubt = ((heading @ own_covariance[:2, :2]) * heading).sum(axis=1)
        price = (slopes.T * (weights * doubt)) @ slopes * sceptical
        information[CURVE, CURVE] += price
        gradient[CURVE] -= price @ shared[CURVE]
        return Block(information, gradient, own_covariance, own_covariance @ own_gradient, coupling)

    def advance(self, block: Block, change: Reals, covariance: Reals) -> float:
        """Follow a change of the shared weights, and return how far the flow wanted to move."""
        move = block.own_change - block.coupling @ change
        length = float(np.hypot(*move[:2]))
        move *= _LONGEST_MOVE / max(length, _LONGEST_MOVE)
        self.flow = self.flow + move[:2]
        self.bias += float(move[2])
        whole = block.own_covariance + block.coupling @ covariance @ block.coupling.T
        self.flow_covariance = self._free @ whole[:2, :2] @ self._free
        return length

    def _speeds_in(self, flows: Reals) -> tuple[slice, Reals]:
        """A sample of the steps, and their speeds through each flow."""
        some = slice(None, None, 1 + len(self._watts) // _SEARCHED_STEPS)
        east, north = (self._level[some, axis] - flows[:, axis, None] for axis in (0, 1))
        return some, np.sqrt(east**2 + north**2 + self._up[some] ** 2)


def _varied_directions(velocity: Reals) -> Reals:
    """On one heading, a head wind cannot be told from a vehicle that takes more power."""
    speed = np.linalg.norm(velocity, axis=1) + 1e-9
    spread = np.cov(velocity.T / speed, aweights=speed, bias=True)
    variances, directions = np.linalg.eigh(spread)
    varied = directions[:, variances > _VARIED]
    return np.asarray(varied @ varied.T)
