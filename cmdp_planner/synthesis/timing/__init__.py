"""Expected times: those of any strategy, and the strategies that make them least, or nearly."""

from cmdp_planner.synthesis.timing.auto import auto_strategy
from cmdp_planner.synthesis.timing.expected import ExpectedTimes, expected_times
from cmdp_planner.synthesis.timing.optimal import optimal_strategy
from cmdp_planner.synthesis.timing.time_leaning import time_leaning_strategy

__all__ = [
    "ExpectedTimes",
    "auto_strategy",
    "expected_times",
    "optimal_strategy",
    "time_leaning_strategy",
]
