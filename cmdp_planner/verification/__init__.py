"""A check of a strategy that does not trust the solver, and shares no fixed point with it.

A strategy makes a finite Markov chain of (state, level) pairs. It is safe if no single step leaves
the pairs that have a rule. It succeeds with probability 1 exactly from the pairs that cannot get
to a *hopeless* one, from which no path leads to a goal. Both are plain reachability, which is
computed on spans of levels, so that the cost does not grow with the capacity.

Rules written by hand can split the levels very finely. Past 2,000 steps per outcome of a rule, and
20 million in all, it stops with an error rather than a verdict.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from cmdp_planner.errors import LimitError
from cmdp_planner.model import Indices
from cmdp_planner.strategy import Strategy
from cmdp_planner.strategy_file import check_form
from cmdp_planner.synthesis.watch_kernel import Watch
from cmdp_planner.verification.chain import InducedChain, Numbers
from cmdp_planner.verification.counterexample import Counterexample, Step
from cmdp_planner.verification.spread_kernel import Spread

__all__ = ["Counterexample", "verify"]

# Rules written by hand can split the levels into as many spans as the capacity has units.
_STEPS_PER_ARC, _STEPS_AT_LEAST = 2_000, 20_000_000
_HOPELESS_STEPS_SHOWN = 12

Pair = tuple[int, int]  # node and level


def verify(
    strategy: Strategy, *, progress: Callable[[str], None] | None = None
) -> Counterexample | None:
    """None if the strategy keeps its promise from every level that it claims.

    It promises safety wherever it has a rule, and the mission from each minimal level upward.
    That no lower level would do is not checked.
    """
    check_form(strategy)
    check = _Check(strategy, Watch(progress, "verifying"))
    return check.safety() or check.mission()


class _Check:
    def __init__(self, strategy: Strategy, watch: Watch) -> None:
        self._strategy, self._watch = strategy, watch
        self._chain = InducedChain(strategy)

    def safety(self) -> Counterexample | None:
        chain = self._chain
        for node in np.flatnonzero(chain.claim < chain.floor)[:1].tolist():
            return self._broken("no rule gives an action", [(node, int(chain.claim[node]))])
        avoided = np.isin(np.arange(len(chain.floor)) % chain.states, self._strategy.mission.avoid)
        least_left = (np.maximum(chain.low, chain.fill) - chain.cost)[chain.arc_rule]
        for problem, wrong in (
            ("the battery runs out", least_left < 0),
            ("a state to avoid is entered", avoided[chain.arc_node]),
            ("the level falls below every rule", least_left < chain.floor[chain.arc_node]),
        ):
            for arc in np.flatnonzero(wrong)[:1].tolist():
                rule = chain.arc_rule[arc]
                start = int(chain.node[rule]), int(chain.low[rule])
                return self._broken(
                    problem, [start, (int(chain.arc_node[arc]), int(least_left[arc]))]
                )
        for node in np.flatnonzero(avoided & (chain.floor <= chain.capacity))[:1].tolist():
            return self._broken("a state to avoid is called safe", [(node, int(chain.floor[node]))])
        return None

    def mission(self) -> Counterexample | None:
        chain, objective = self._chain, self._strategy.mission.objective
        if objective == "safety":
            return None
        arcs = self._arcs_backward()
        goals = np.flatnonzero(chain.goal & (chain.floor <= chain.capacity))
        seeds = goals, chain.floor[goals], np.full(len(goals), chain.capacity)
        failing = self._spread(arcs, *seeds, traced=False).missed(chain.floor)
        if objective != "positive":
            failing = self._spread(arcs, *failing[:3], traced=True).found()
        node, low, high, _ = failing
        for piece in np.flatnonzero(high >= chain.claim[node])[:1].tolist():
            start = int(node[piece]), int(max(low[piece], chain.claim[node[piece]]))
            run = self._path_to_hopeless(start, failing)
            state, level, _ = self._step(*run[-1])
            problem = f"the mission can no longer succeed once in {state!r} at level {level}"
            return self._broken(problem, run + self._wander(run[-1]))
        return None

    def _arcs_backward(self) -> tuple[Indices, Indices]:
        """Per node, the rules that can lead to it. What follows a finite mission is left out."""
        chain = self._chain
        counts = ~chain.goal[chain.node[chain.arc_rule]] | chain.recurring
        node, rule = chain.arc_node[counts], chain.arc_rule[counts]
        start = np.cumsum(np.bincount(node + 1, minlength=len(chain.floor) + 1))
        return start.astype(np.int32), rule[np.argsort(node, kind="stable")]

    def _spread(self, arcs: tuple[Indices, Indices], *seeds: Numbers, traced: bool) -> Spread:
        spread = Spread(self._chain, *arcs, self._watch, traced)
        budget = max(_STEPS_PER_ARC * len(arcs[1]), _STEPS_AT_LEAST)
        nodes, lows, highs = seeds
        if not spread.run(nodes, lows, highs, budget):
            raise LimitError(
                f"the strategy could not be verified within the limit of {budget:,} steps, as its "
                "rules circle down through the levels; it is not known to be right"
            )
        return spread

    def _path_to_hopeless(self, start: Pair, pieces: Numbers) -> list[Pair]:
        """A pair's earliest piece was found through a successor that has an earlier one."""
        node, low, high, via = pieces[:, np.argsort(pieces[0], kind="stable")]
        run = [start]
        while True:
            here, level = run[-1]
            own = range(*node.searchsorted([here, here + 1]))
            piece = next(piece for piece in own if low[piece] <= level <= high[piece])
            rule = self._chain.rule_at(here, level)
            if via[piece] < 0 or rule is None:
                return run
            run.append((int(via[piece]), self._chain.level_after(rule, level)))

    def _wander(self, hopeless: Pair) -> list[Pair]:
        """A few more steps, to show what the vehicle does instead."""
        run = [hopeless]
        while len(run) <= _HOPELESS_STEPS_SHOWN and run[-1] not in run[:-1]:
            rule = self._chain.rule_at(*run[-1])
            if rule is None:
                break
            run.append((self._chain.successors(rule)[0], self._chain.level_after(rule, run[-1][1])))
        return run[1:]

    def _step(self, node: int, level: int) -> Step:
        model, rule = self._strategy.model, self._chain.rule_at(node, level)
        action = None if rule is None else model.action_name(self._chain.action[rule])
        return Step(model.names[node % self._chain.states], level, action)

    def _broken(self, problem: str, run: list[Pair]) -> Counterexample:
        *steps, last = (self._step(*pair) for pair in run)
        return Counterexample(
            problem, (*steps, last._replace(action=None)), run[0][0] // self._chain.states
        )
