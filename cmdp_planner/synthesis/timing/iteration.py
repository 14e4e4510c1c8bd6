"""Policy iteration on the reloads: the least values of a task, and rules that have them.

A sweep turns the reloads' values x into the best values F(x) of one more trip. The x here are
always the exact values of rules that end the run with probability 1, so they are upper bounds.
If x - F(x) <= d at every reload, then no rules gain more than d per trip that they make. A trip
takes at least the shortest duration t of an action, so d <= 1e-9 t proves a relative error of at
most 1e-9. Rounding adds about 1e-13 for each recharge that is expected on the way.
"""

from __future__ import annotations

import numpy as np

from cmdp_planner.errors import LimitError
from cmdp_planner.strategy import Leg
from cmdp_planner.synthesis.timing.sweep_kernel import Sweep
from cmdp_planner.synthesis.timing.trips_kernel import Trips

_ERROR = 1e-9
_ROUNDING = 1e-13
_HUGE = 1e250  # stands in for values that overflow, which the first rules may have


def iterate(sweep: Sweep, trips: Trips, leg: Leg, base: Leg, shortest: float) -> tuple[Leg, int]:
    """The best rules and the number of sweeps, starting from a `leg` that surely ends the run.

    `base` has the rules for where the task leaves no choice. `shortest` is t above.
    """
    values = lowest = np.minimum(trips.reload_values(leg), _HUGE)
    # Where a trip can take no time, going round for ever ties with going on. Holding on to the
    # present action in a tie prevents that, at the price of more borders.
    careful, sweeps = False, 0
    while True:
        better, onward = sweep.improve(leg, values, base, careful)
        sweeps += 1
        reached = trips.reload_values(better)
        size = np.abs(values)
        if not careful and not (sweep.sound and (reached <= values + _ERROR * size).all()):
            careful = True
            continue
        proven = (values - onward <= _ERROR * shortest + _ROUNDING * size).all()
        in_table = (values - reached <= _ERROR * size).all()
        # As F(x) lies above the new values, up to ties, this too leaves only rounding in x - F(x).
        exhausted = (reached >= lowest - _ROUNDING * np.abs(lowest)).all()
        if (proven and in_table) or exhausted:
            break
        leg, values = better, np.minimum(reached, _HUGE)
        lowest = np.minimum(lowest, values)
    if not (sweep.sound and (reached < _HUGE).all()):
        raise LimitError(
            "the map's probabilities are too small, or its durations too large, to compare "
            "strategies by; use the heuristic 'goal-leaning'"
        )
    return better, sweeps
