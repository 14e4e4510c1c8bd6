"""What every monitor can be asked."""

from __future__ import annotations

from collections.abc import Sequence

from cmdp_planner.execution.current_state import Move, Transition
from cmdp_planner.execution.findings import Finding
from cmdp_planner.execution.proposals import Proposal
from cmdp_planner.execution.situation import Situation

Report = Sequence[Finding | Proposal]


class Monitor:
    """Reads the situation, and changes only its own memory. To change more, it returns a proposal.

    A finding stands for as long as `check` returns it. After any proposal `check` is called again
    at once, so a monitor must not go on proposing what is already so.
    """

    def __init__(self, situation: Situation) -> None:
        self.situation = situation
        self.reset()

    def reset(self) -> None:
        """Forget all that has been seen."""

    def on_departure(self) -> None:
        """A move has begun."""

    def on_update(
        self, _ended: Move | None, _transition: Transition | None, _spent: float, /
    ) -> Sequence[Proposal]:
        """A state update has come. The move's drain is given if it was measured, and else NaN."""
        return ()

    def on_new_pack(self) -> Sequence[Proposal]:
        """The operator has swapped the pack, or vouched for the gauge."""
        return ()

    def on_clock_set(self) -> None:
        """Times that have been kept no longer compare with `situation.now`."""

    def check(self) -> Report:
        raise NotImplementedError
