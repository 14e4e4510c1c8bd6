"""The largest model that the package takes. Within these, no index or level can overflow."""

from __future__ import annotations

from cmdp_planner.errors import LimitError

MAX_STATES = 20_000_000
MAX_OUTCOMES = 500_000_000  # every action has an outcome, so this bounds actions too
MAX_CAPACITY = 10**15  # and consumption; exact in a float64, and so in JSON


def check_size(states: int, outcomes: int) -> None:
    """Refuse a model that is too large. Readers call this before they allocate it."""
    for count, limit, what in (
        (states, MAX_STATES, "states"),
        (outcomes, MAX_OUTCOMES, "outcomes"),
    ):
        if count > limit:
            raise LimitError(
                f"the map has {count:,} {what} and the limit is {limit:,}; "
                "use larger cells or a smaller area"
            )
