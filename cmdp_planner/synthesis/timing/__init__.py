"""Expected times: those of any strategy, and the strategy that makes them least."""

from cmdp_planner.synthesis.timing.auto import auto_strategy

__all__ = ["auto_strategy"]
