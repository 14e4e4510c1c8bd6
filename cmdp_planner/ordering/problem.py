"""What the search knows of a mission: tables of time and energy between docks and targets."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.mission import RECURRING, Mission
from cmdp_planner.model import Indices, Levels, Model
from cmdp_planner.ordering.ways_kernel import lightest_ways

Reals = NDArray[np.float64]

_NO_WAY = 1e9  # seconds and levels: finite, so that differences stay numbers
_SLIGHT = 1e-3  # levels for a second, so that the quicker of two equally frugal ways is taken


class Problem(NamedTuple):
    """The nodes are the docks, the start, and the targets, in that order. Energy is in levels.

    The tables hold for the pace that is quickest once the energy has been put back. A sortie may
    save up to `thrift` of its energy by flying slower, which loses `slowness` of its time.
    """

    time: Reals  # by [from, to], in seconds, with the work at `to`
    energy: Reals  # likewise, as expected
    reserve: Reals  # per node: what the bounds demand to be left there
    docks: int
    charging: Reals  # the seconds to fill the pack, by the levels that it lacks
    spent: float = 0.0  # what it lacks at the start
    home: int | None = None  # the dock at which a lap ends and charges; None for any, and no charge
    thrift: float = 0.0
    slowness: float = 0.0

    @property
    def capacity(self) -> int:
        return len(self.charging) - 1

    @property
    def rate(self) -> float:
        """The mean seconds to put a level back."""
        return float(self.charging[-1]) / max(self.capacity, 1)

    @property
    def steepness(self) -> float:
        """The seconds that each level costs which a sortie lacks: more than any stop would."""
        return float(2 * self.time[self.time < _NO_WAY].max() + self.charging[-1] + 1)

    def keeping_in_hand(self, share: float) -> Problem:
        """With a share of the pack to spare: from what a slower pace saves, as far as that goes."""
        thrift = max(self.thrift - share, 0.0)
        reserve = self.reserve + round(max(share - self.thrift, 0.0) * self.capacity)
        left = thrift / self.thrift if thrift else 0.0
        return self._replace(reserve=reserve, thrift=thrift, slowness=self.slowness * left * left)

    def targets_in(self, nodes: list[int]) -> tuple[int, ...]:
        """Those of a tour, counted from 0."""
        return tuple(node - self.docks - 1 for node in nodes if node > self.docks)


def problem_of(
    model: Model,
    mission: Mission,
    targets: Sequence[Indices],
    safety: Levels,
    start: int,
    level: int,
) -> Problem:
    """For targets that can each be promised. `safety` has each state's least safe level.

    Of a set, it takes the state with the least way home. A lap begins and ends at the dock that is
    nearest to the targets, wherever the vehicle starts.
    """
    capacity = mission.capacity
    docks = [dock for dock in mission.reloads.tolist() if safety[dock] <= capacity]
    nodes = [*docks, start, *(int(states[safety[states].argmin()]) for states in targets)]
    # Rounded, since a curve's logarithms may differ in their last digit between machines.
    charging = model.seconds_to_charge(np.arange(capacity, -1, -1), capacity).round(3)
    rate = float(charging[-1]) / max(capacity, 1)
    moves = _Moves(model, safety, capacity)
    time, energy = moves.tables(1.0, rate, nodes, nodes)
    spent = 0 if mission.is_reload(start) else capacity - level
    problem = Problem(time, energy, moves.reserves(nodes), len(docks), charging, spent)

    known = time[: len(docks)] < _NO_WAY
    quick_time, quick_energy, slow_time, slow_energy = (
        max(float(table[: len(docks)][known].round().sum()), 1.0)
        for table in (time, energy, *moves.tables(_SLIGHT, 1.0, docks, nodes))
    )
    saved = max(quick_energy - slow_energy, 0.0)
    slowness = max(slow_time - quick_time - rate * saved, 0.0) / quick_time
    problem = problem._replace(thrift=saved / quick_energy, slowness=slowness)
    return _as_a_lap(problem) if mission.objective in RECURRING else problem


def _as_a_lap(problem: Problem) -> Problem:
    start = problem.docks
    round_trips = (problem.time + problem.time.T)[:start, start + 1 :]
    home = int(round_trips.round().sum(axis=1).argmin())
    nodes = np.arange(len(problem.time))
    nodes[start] = home
    time, energy = (table[np.ix_(nodes, nodes)] for table in (problem.time, problem.energy))
    return problem._replace(time=time, energy=energy, spent=0, home=home)


class _Moves:
    """The actions that a full pack allows, each as a move to its aim."""

    def __init__(self, model: Model, safety: Levels, capacity: int) -> None:
        assert model.aim is not None
        origin = np.arange(model.num_states).repeat(np.diff(model.action_start))
        first = model.outcome_start[:-1]
        afterwards = np.maximum.reduceat(safety[model.successor], first)
        arrives = model.successor == model.aim.repeat(np.diff(model.outcome_start))
        chance = np.add.reduceat(model.probability * arrives, first)
        usable = np.flatnonzero((afterwards + model.consumption <= capacity) & (chance > 0))
        self._states = model.num_states
        self._origin, self._aim = origin[usable], model.aim[usable]
        self._time = model.cost[usable] / chance[usable]
        self._energy = model.usual_consumption[usable]
        self._reserve = (afterwards + model.consumption)[usable] - self._energy

    def tables(
        self, per_second: float, per_level: float, sources: list[int], ends: list[int]
    ) -> tuple[Reals, Reals]:
        """The time and the energy, by [source, end], of the ways that are least at these prices."""
        weight = per_second * self._time + per_level * self._energy
        line = self._origin * self._states + self._aim
        lightest_first = np.lexsort((weight, line))
        kept = lightest_first[np.unique(line[lightest_first], return_index=True)[1]]
        first = self._origin[kept].searchsorted(np.arange(self._states + 1)).astype(np.intc)
        aim = self._aim[kept].astype(np.intc)
        moves = np.column_stack([weight, self._time, self._energy])[kept]
        ways = np.array([lightest_ways(first, aim, moves, source)[ends] for source in sources])
        return np.minimum(ways[..., 1], _NO_WAY), np.minimum(ways[..., 2], _NO_WAY)

    def reserves(self, states: list[int]) -> Reals:
        """What is left at each state after the least demanding move to it, as it is expected."""
        least = np.full(self._states, _NO_WAY)
        np.minimum.at(least, self._aim, self._reserve)
        return np.where(least[states] < _NO_WAY, least[states], 0.0)
