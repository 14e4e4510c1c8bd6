"""The consumption MDP as flat arrays, with its names, layout and reverse index."""

from cmdp_planner.model.cmdp import Indices, Levels, Model, union

__all__ = ["Indices", "Levels", "Model", "union"]
