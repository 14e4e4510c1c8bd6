"""The pilot, or the autopilot's own failsafe, has the vehicle."""

from __future__ import annotations

from cmdp_planner.decision import Guarantee
from cmdp_planner.execution.monitors.monitor import Finding, Monitor, Response


class Override(Monitor):
    """Clears when `override` is empty again."""

    def check(self) -> Finding | None:
        text = self.situation.override
        return Finding(text, Response.YIELD, Guarantee.NONE) if text else None
