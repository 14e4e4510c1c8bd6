"""The default heuristic."""

from __future__ import annotations

from cmdp_planner.mission import Mission
from cmdp_planner.model import Model
from cmdp_planner.strategy import Strategy
from cmdp_planner.synthesis.qualitative import Progress, synthesize
from cmdp_planner.synthesis.timing.thresholds import infer_thresholds


def auto_strategy(model: Model, mission: Mission, progress: Progress | None = None) -> Strategy:
    """Goal-leaning, with a threshold that is inferred from the model."""
    threshold = infer_thresholds(model)[0]
    legs = synthesize(model, mission, (threshold,) if threshold else (), progress)
    return Strategy(model, mission, legs, "goal-leaning", threshold)
