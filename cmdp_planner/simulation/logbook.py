"""A flight as its decisions tell it, and the verdict on it."""

from __future__ import annotations

from cmdp_planner.decision import UNKNOWN, Command, Decision, Guarantee
from cmdp_planner.mission import RECURRING, Lap, Mission
from cmdp_planner.model import Model

_LAPS = 2  # of a mission that never ends
_SAFE_STEPS = 50  # of a `safety` mission


class Logbook:
    """The mission is judged by the states that were visited, and not on the planner's word."""

    def __init__(self, model: Model, mission: Mission) -> None:
        self.model = model
        self.mission = mission
        self.arrivals: list[int] = []  # the start, and the state after each move
        self.levels: list[tuple[int, int]] = []  # (step, level)
        self.accomplished = False
        self.failure = ""
        self._recharges = 0
        self._lap: Lap | None = None
        self._last: Decision | None = None

    @property
    def closed(self) -> bool:
        return self.accomplished or bool(self.failure)

    def enter(self, decision: Decision) -> bool:
        """Returns False for a decision that adds nothing to the last one."""
        last = self._last
        arrived = last is None or last.stamp != decision.stamp
        if decision.level == UNKNOWN or (last and not arrived and last[:8] == decision[:8]):
            return False
        self._last = decision
        state = self.model.state_index(decision.state)
        if self._lap is None:
            self._lap = Lap(self.mission, state)
        elif arrived:
            self._lap.visit(state)
        self.arrivals += [state] * arrived
        self.levels.append((len(self.arrivals) - 1, decision.level))
        if last and last.command == Command.RECHARGE and decision.level > last.level:
            self._recharges += 1
        self._judge(decision, self._lap.completed)
        return True

    def summary(self) -> str:
        verdict = "Mission accomplished." if self.accomplished else f"FAILED: {self.failure}."
        if not self.levels:
            return verdict
        return (
            f"{verdict}\nSteps: {len(self.arrivals) - 1}. Recharges: {self._recharges}. "
            f"Lowest level: {min(level for _, level in self.levels)} of {self.mission.capacity}."
        )

    def _judge(self, decision: Decision, laps: int) -> None:
        objective = self.mission.objective
        at_dock = self.mission.is_reload(self.arrivals[-1])
        if decision.command == Command.DONE and not (laps and at_dock):
            self.failure = "the planner answered DONE too soon"
        elif objective in RECURRING:
            self.accomplished = laps >= _LAPS
        elif objective == "safety":
            self.accomplished = len(self.arrivals) > _SAFE_STEPS
        else:
            self.accomplished = decision.command == Command.DONE
        # No level is better than a full one, so it will not be guaranteed again.
        hopeless = decision.required_level == UNKNOWN and decision.guarantee != Guarantee.MISSION
        if not self.closed and hopeless and (at_dock or decision.command == Command.HOLD):
            self.failure = f"the mission cannot be guaranteed from {decision.state}"
            if len(self.arrivals) == 1:
                self.failure += "; `cmdp-planner solve` says why"
