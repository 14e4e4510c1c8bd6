"""Expected times: those of any strategy, and the strategy that makes them least."""

from cmdp_planner.synthesis.timing.auto import auto_strategy
from cmdp_planner.synthesis.timing.expected import ExpectedTimes, expected_times
from cmdp_planner.synthesis.timing.optimal import optimal_strategy

__all__ = ["ExpectedTimes", "auto_strategy", "expected_times", "optimal_strategy"]
