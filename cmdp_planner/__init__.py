"""Planning that never lets a vehicle run out of battery.

The names in `__all__` are the public interface. Everything else may change between releases.
"""

from cmdp_planner.installation import require_compiled_kernels

require_compiled_kernels()

from cmdp_planner.errors import (
    CmdpError,
    LimitError,
    MapError,
    MapWarning,
    MissingExtraError,
    MissionError,
    StrategyError,
)
from cmdp_planner.maps import from_dict, load_map, save_map
from cmdp_planner.model import Model
from cmdp_planner.strategy import Strategy
from cmdp_planner.strategy_file import load_strategy, save_strategy
from cmdp_planner.synthesis import solve
from cmdp_planner.synthesis.capacity import least_capacity
from cmdp_planner.synthesis.timing import ExpectedTimes, expected_times
from cmdp_planner.verification import Counterexample, verify

__version__ = "0.1.0"

__all__ = [
    "CmdpError",
    "Counterexample",
    "ExpectedTimes",
    "LimitError",
    "MapError",
    "MapWarning",
    "MissingExtraError",
    "MissionError",
    "Model",
    "Strategy",
    "StrategyError",
    "expected_times",
    "from_dict",
    "least_capacity",
    "load_map",
    "load_strategy",
    "save_map",
    "save_strategy",
    "solve",
    "verify",
]
