"""What an onlooker hears of a flight in Gazebo, and whether its mission and its promise held."""

from __future__ import annotations

from bisect import bisect_left

import numpy as np

from cmdp_planner.decision import Command, Decision, Guarantee
from cmdp_planner.errors import MapError
from cmdp_planner.execution.battery.readings import BatterySettings
from cmdp_planner.geometry import Point
from cmdp_planner.mission import Mission
from cmdp_planner.model import Model
from cmdp_planner.simulation.logbook import Logbook

_NEAR = 2.0  # metres within which the vehicle is truly at a state
_LONGEST_WAIT = 180.0  # simulated seconds without a decision
_LONGEST_FLIGHT = 1800.0


class GazeboRecord:
    """Judges by Gazebo's own pose and the pack's own charge. The first fault closes the record.

    Times are simulated seconds, and charges are fractions of the pack.
    """

    def __init__(self, model: Model, mission: Mission, battery: BatterySettings) -> None:
        if model.positions is None:
            raise MapError("a flight in Gazebo needs a map whose states have positions")
        self.logbook = Logbook(model, mission)
        self.failure = ""
        self.time = 0.0
        self.recharges = 0  # after the first departure
        self.shares_of_bound: list[float] = []  # for each move, its drain over its consumption
        self._places = np.nan_to_num(model.positions)
        self._reserve = battery.reserve
        self._level_unit = (battery.full - battery.reserve) / mission.capacity
        self._pose_times: list[float] = []
        self._track: list[Point] = []
        self._charge_times: list[float] = []
        self._charges: list[float] = []
        self._last: Decision | None = None
        self._decided = 0.0  # when
        self._move: Decision | None = None  # being flown
        self._departed = False

    @property
    def closed(self) -> bool:
        return bool(self.failure) or self.logbook.accomplished

    def fail(self, why: str) -> None:
        if not self.closed:
            self.failure = why

    def add_pose(self, time: float, position: Point) -> None:
        self.time = time
        self._pose_times.append(time)
        self._track.append(position)
        if time > _LONGEST_FLIGHT:
            self.fail(f"the mission was not over after {_LONGEST_FLIGHT:g} s")
        elif time - self._decided > _LONGEST_WAIT:
            self.fail(f"nothing was decided for {_LONGEST_WAIT:g} s")

    def add_charge(self, time: float, charge: float) -> None:
        self._charge_times.append(time)
        self._charges.append(charge)
        if charge < self._reserve:
            self.fail(f"the charge fell below the reserve of {self._reserve:.0%}")

    def add_guarantee(self, guarantee: Guarantee, reason: str) -> None:
        """That of a status or a decision. None is owed before the first departure."""
        if self._departed and guarantee != Guarantee.MISSION:
            self.fail(f"the planner withdrew its promise: {reason or 'it gave no reason'}")

    def can_judge(self, decision: Decision) -> bool:
        """Whether the pose and the charge at its stamp are known: it may overtake both."""
        heard = (self._pose_times, self._charge_times)
        return all(times and times[-1] >= decision.stamp / 1e9 for times in heard)

    def add_decision(self, decision: Decision) -> bool:
        """Returns whether it is news, and not just more of the same."""
        last = self._last
        if self.closed:
            return False
        if self._move and decision.stamp != self._move.stamp:
            self._end_move(self._move, decision)
        if decision.command == Command.ACT:
            self._departed = True
            self._move = decision if decision.action else None  # to rejoin the map has no bound
        self.add_guarantee(decision.guarantee, decision.reason)
        if decision.command == Command.RECHARGE and not self._was_there(decision):
            self.fail(f"the vehicle was told to charge at {decision.state}, but is not there")
        if not self.logbook.enter(decision):
            return False
        self._last, self._decided = decision, self.time
        self.failure = self.failure or self.logbook.failure
        was_charging = last is not None and last.command == Command.RECHARGE
        if was_charging and decision.command != Command.RECHARGE and self.shares_of_bound:
            self.recharges += 1
        if self.logbook.accomplished and not self.recharges:
            self.failure = self.failure or "the mission took no recharge, so it proves nothing"
        return last is None or (last.command, last.action) != (decision.command, decision.action)

    def summary(self) -> str:
        verdict = (
            f"FAILED: {self.failure}." if self.failure else "The mission and the promise held."
        )
        if not self.shares_of_bound:
            return verdict
        return (
            f"{verdict}\nTime: {self.time:.0f} s. Moves: {len(self.shares_of_bound)}. "
            f"Recharges: {self.recharges}. Lowest charge: {min(self._charges):.0%}. "
            f"The hardest move took {max(self.shares_of_bound):.0%} of its bound."
        )

    def _end_move(self, move: Decision, arrival: Decision) -> None:
        self._move, model = None, self.logbook.model
        state = model.state_index(arrival.state)
        is_target = any(state in waypoint for waypoint in self.logbook.mission.waypoints)
        if is_target and not self._was_there(arrival):
            self.fail(f"{arrival.state} counted as visited, but the vehicle is not there")
        action = model.find_action(model.state_index(move.state), move.action)
        if action is None:
            self.fail(f"the map has no action {move.action!r} in {move.state}")
            return
        ends = [move.stamp / 1e9, arrival.stamp / 1e9]
        before, after = np.interp(ends, self._charge_times, self._charges)
        bound = max(int(model.consumption[action]), 1) * self._level_unit
        self.shares_of_bound.append(share := float(before - after) / bound)
        if share > 1:
            self.fail(f"the move {move.action!r} from {move.state} took {share:.0%} of its bound")

    def _was_there(self, decision: Decision) -> bool:
        place = self._places[self.logbook.model.state_index(decision.state)]
        position = self._track[bisect_left(self._pose_times, decision.stamp / 1e9)]
        return bool(np.linalg.norm(place - position) <= _NEAR)
