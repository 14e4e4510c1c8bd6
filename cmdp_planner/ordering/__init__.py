"""Proposes orders for a mission's targets. It promises nothing: the solver proves an order.

Model ─▶ Problem (tables between docks and targets) ─▶ tours ─▶ a few orders
"""

from cmdp_planner.ordering.problem import Problem, problem_of
from cmdp_planner.ordering.search import likely_orders

__all__ = ["Problem", "likely_orders", "problem_of"]
