"""At a dock, the reading is higher than the charger can have made the pack."""

from __future__ import annotations

from cmdp_planner.decision import Guarantee
from cmdp_planner.execution.findings import Cause, Finding
from cmdp_planner.execution.monitors.monitor import Monitor, Report


class ChargeJump(Monitor):
    """Withdraws the promise after a jump, since the gauge then counts the charge by the clock.

    Clears when a later charge is seen to its end, or on `reset_gauge`.
    """

    def check(self) -> Report:
        charges = self.situation.gauge.charge_filter
        if (reading := charges.jumped_reading) is not None:
            return [Finding(Cause.CHARGE_JUMPED, ceiling=Guarantee.NONE, share=reading)]
        if charges.last_charge_was_counted:
            return [Finding(Cause.CHARGE_WAS_COUNTED, ceiling=Guarantee.NONE)]
        return ()
