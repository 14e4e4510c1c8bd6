"""The power of every step of every flight, explained by one curve and each flight's own flow.

    watts = curve(speed through the medium) + payload + acceleration + climb + the day's bias

The curve is a spline whose bending is penalized, so no shape of vehicle is presumed. Gauss-Newton
steps solve for everything at once. Each flight's own unknowns are eliminated first, so that time
and memory grow only in proportion to the logs.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from cmdp_planner.calibration.fit import terms
from cmdp_planner.calibration.fit.track import Flow, Noise, Track
from cmdp_planner.calibration.flights import Flight
from cmdp_planner.calibration.log import Reals

_FLOW, _LEAST_FLOW = 0.3, 0.1  # the range of the standard deviation of flows, in top speeds
_FIRST_NOISE, _LEAST_NOISE = Noise(0.1, 1.0), 0.003
_ITERATIONS, _SEARCHES = 20, (2, 5)
_SETTLED = 0.002


@dataclass(frozen=True)
class PowerFit:
    speeds: Reals  # closely spaced, and reaching past what was flown
    watts: Reals
    vertical: Callable[[Reals], Reals]  # the watts, beyond the curve, at speeds upward
    payload: float  # watts per kg
    payload_deviation: float
    flows: list[Flow]
    steadiness: list[Reals]  # for each step: 1 in steady motion, and toward 0 in a manoeuvre

    def curve(self, speed: Reals | float) -> Reals:
        return np.asarray(np.interp(speed, self.speeds, self.watts))


def usual_top_speed(flights: Sequence[Flight]) -> float:
    """Over ground. By distance, so that a long hover does not lower it."""
    speeds = np.sort(np.concatenate([np.linalg.norm(each.velocity, axis=1) for each in flights]))
    metres = np.cumsum(speeds)
    return max(float(speeds[np.searchsorted(metres, 0.95 * metres[-1])]), 1e-3)


def fit_power(flights: Sequence[Flight], *, with_payload: bool) -> PowerFit:
    top = usual_top_speed(flights)
    mean = float(np.mean(np.concatenate([flight.watts for flight in flights])))
    spline = terms.Spline()
    tracks = [Track(flight, top, mean, with_payload=with_payload) for flight in flights]
    for track in tracks:
        track.guess_flow()
    shared, covariance, noise = _solve(tracks, spline, terms.flat_curve(), _FIRST_NOISE, _SEARCHES)
    # A flow that is only guessed could explain away what the curve should show, such as its rise.
    if sum(track.drop_unfound_flow() for track in tracks):
        shared, covariance, _ = _solve(tracks, spline, shared, noise, ())
    shared[terms.CURVE] += np.mean([track.bias for track in tracks])  # an average day's
    return PowerFit(
        spline.speeds * top,
        spline.values @ shared[terms.CURVE] * mean,
        lambda up: terms.vertical_terms(up / top) @ shared[terms.VERTICAL] * mean,
        payload=float(shared[terms.PAYLOAD]) * mean,
        payload_deviation=float(np.sqrt(covariance[terms.PAYLOAD, terms.PAYLOAD])) * mean,
        flows=[Flow(t.flow * top, t.flow_covariance * top**2, t.directions) for t in tracks],
        steadiness=[track.steadiness for track in tracks],
    )


def _solve(
    tracks: list[Track],
    spline: terms.Spline,
    shared: Reals,
    noise: Noise,
    searches: tuple[int, ...],
) -> tuple[Reals, Reals, Noise]:
    """The shared weights, their covariance, and the noise that is left."""
    flow_scale = _FLOW
    for iteration in range(_ITERATIONS):
        if iteration in searches:
            for track in tracks:
                track.search_flow(spline, shared, flow_scale)
        # Scepticism from the start would flatten the curve before a real flow could show.
        searched = iteration > max(searches, default=-1)
        blocks = [
            t.linearize(spline, shared, noise, flow_scale, sceptical=searched) for t in tracks
        ]
        prior = terms.prior_information(shared)
        covariance = np.asarray(np.linalg.inv(prior + sum(b.information for b in blocks)), float)
        change = covariance @ (sum(block.gradient for block in blocks) - prior @ shared)
        shared = shared + change
        if iteration == 0 and searches:
            continue  # the flat curve says nothing of the flows, or of the noise
        moves = [t.advance(b, change, covariance) for t, b in zip(tracks, blocks, strict=True)]
        noise = _noise(tracks)
        if iteration > max(searches, default=0) + 1:
            flow_scale = _flow_scale(tracks)
            if np.mean(moves) < _SETTLED:
                break
    return shared, covariance, noise


def _noise(tracks: list[Track]) -> Noise:
    residual = np.concatenate([track.residual for track in tracks])
    steadiness = np.concatenate([track.steadiness for track in tracks])
    residual = np.clip(residual, *np.quantile(residual, (0.01, 0.99)))
    squares = float(residual @ residual) + 1e-12
    alike = float(np.clip(residual[1:] @ residual[:-1] / squares, 0, 0.95))
    deviation = np.sqrt(squares / steadiness.sum())
    return Noise(max(float(deviation), _LEAST_NOISE), (1 + alike) / (1 - alike))


def _flow_scale(tracks: list[Track]) -> float:
    """How windy these logs are, which guides the flights that can hardly tell by themselves."""
    squares = [
        (track.flow @ track.flow + np.trace(track.flow_covariance)) / track.directions
        for track in tracks
        if track.directions
    ]
    return float(np.clip(np.sqrt(np.mean([_FLOW**2, *squares])), _LEAST_FLOW, _FLOW))
