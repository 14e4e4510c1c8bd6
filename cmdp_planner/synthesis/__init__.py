"""From a model and a mission to a strategy.

The levels equal the paper's. Each kernel's docstring says why its search gives the same fixed
point, and the tests compare them with a brute-force solution on (state, level) pairs.

`sequence` is solved from its last leg back: a leg is `reach`, where each waypoint must be entered
with the level that the next leg needs. The legs of a `patrol` share one set of usable reloads, from
each of which every waypoint can be reached. At or above the minimal level, every rule has an
outcome that is nearer to the target, so a strategy cannot idle in a free cycle. Below that level it
may well wait for ever.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from numbers import Real

from cmdp_planner.errors import MissionError
from cmdp_planner.mission import Mission, Targets
from cmdp_planner.model import Model
from cmdp_planner.roadmap.other_orders import model_for
from cmdp_planner.strategy import Strategy
from cmdp_planner.synthesis.any_order import Outset, in_quickest_order, warn_of_left_out
from cmdp_planner.synthesis.qualitative import Progress, synthesize
from cmdp_planner.synthesis.timing import auto_strategy, optimal_strategy, time_leaning_strategy
from cmdp_planner.synthesis.timing.sorties import plans_by_sorties, quickest_sorties
from cmdp_planner.synthesis.timing.thresholds import goal_leaning

HEURISTICS = ("none", "goal-leaning", "time-leaning", "optimal", "auto")


def solve(
    model: Model,
    objective: str = "reach",
    *,
    heuristic: str = "auto",
    threshold: float | None = None,
    capacity: int | None = None,
    targets: Targets | None = None,
    avoid: Iterable[str] | None = None,
    unavailable_reloads: Iterable[str] | None = None,
    order: str | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Strategy:
    """Find each state's minimal level for an objective, and a strategy that needs no more.

    Args:
        objective: `safety`, `positive`, `reach`, `buchi`, `sequence` or `patrol`.
        heuristic: how to choose among strategies with the same guarantee and levels: `none`,
            `goal-leaning`, `time-leaning`, `optimal` or `auto`.
        threshold: `goal-leaning` first hopes only for outcomes at least this likely. With `auto`
            a threshold above 0 chooses `goal-leaning`.
        capacity: in place of the map's.
        targets: in place of the map's. Each is a state, or a collection of which any will do.
        avoid: states that are surely never entered.
        unavailable_reloads: reload states to treat as ordinary ones.
        order: in place of a site's: `given`, or `any` to have the quickest chosen.
        time_limit: the seconds after which the search for an order stops with the best so far.
        progress: called with a short status during long work; what it raises cancels the work.
    """
    if isinstance(targets, Iterator):
        targets = [*targets]
    model = model_for(model, objective, targets, order)
    mission = Mission.of(
        model,
        objective,
        capacity=capacity,
        targets=targets,
        avoid=avoid,
        unavailable_reloads=unavailable_reloads,
        order=order,
    )
    outset = Outset(time_limit=time_limit)
    strategy = solve_mission(model, mission, heuristic, threshold, progress, outset)
    warn_of_left_out(strategy)
    return strategy


def solve_mission(
    model: Model,
    mission: Mission,
    heuristic: str = "auto",
    threshold: float | None = None,
    progress: Progress | None = None,
    outset: Outset | None = None,
) -> Strategy:
    """`solve`, for a mission that is already resolved. `outset` serves to choose its order."""
    _check(heuristic, threshold)
    if mission.awaits_order:
        each = partial(
            solve_mission, model, heuristic=heuristic, threshold=threshold, progress=progress
        )
        return in_quickest_order(model, mission, outset or Outset(), each, progress)
    if heuristic == "none":
        return Strategy(model, mission, synthesize(model, mission, None, progress), heuristic)
    if heuristic == "goal-leaning" or threshold:
        return goal_leaning(model, mission, float(threshold or 0), progress)
    if plans_by_sorties(model, mission):
        return quickest_sorties(model, mission, progress, optimal=heuristic == "optimal")
    if heuristic == "time-leaning":
        return time_leaning_strategy(model, mission, progress)
    choose = optimal_strategy if heuristic == "optimal" else auto_strategy
    return choose(model, mission, progress)


def _check(heuristic: str, threshold: object) -> None:
    if heuristic not in HEURISTICS:
        raise MissionError(
            f"there is no heuristic {heuristic!r}; choose from {', '.join(HEURISTICS)}"
        )
    if threshold is None:
        return
    if not (isinstance(threshold, Real) and 0 <= float(threshold) <= 1):
        raise MissionError(f"the threshold is a probability from 0 to 1, not {threshold!r}")
    if threshold and heuristic in ("none", "time-leaning", "optimal"):
        raise MissionError(f"a threshold belongs to goal-leaning; {heuristic!r} takes none")
