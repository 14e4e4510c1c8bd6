"""At a dock, the reading is higher than the charger can have made the pack."""

from __future__ import annotations

from cmdp_planner.decision import Guarantee
from cmdp_planner.execution.monitors.monitor import Finding, Monitor


class ChargeJump(Monitor):
    def check(self) -> Finding | None:
        charges = self.situation.gauge.charge_filter
        if (raw := charges.jumped_reading) is not None:
            return Finding(
                f"the battery reads {raw:.0%}, more than the charger can have given, so the "
                "charge is counted; after a battery swap, call reset_gauge",
                ceiling=Guarantee.NONE,
            )
        if charges.last_charge_was_counted:
            return Finding("the last charge was counted, and not seen", ceiling=Guarantee.NONE)
        return None
