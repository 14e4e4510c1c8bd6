"""Seeded flights of the planner's and the adapter's logic through faults, before a blind judge."""
