"""No usable reading has come since the planner started."""

from __future__ import annotations

import math

from cmdp_planner.decision import Guarantee
from cmdp_planner.execution.findings import Cause, Finding, Response
from cmdp_planner.execution.monitors.monitor import Monitor, Report
from cmdp_planner.execution.proposals import UseSavedLevel

_WAITING = Finding(Cause.BATTERY_SILENT, Response.WAIT, Guarantee.NONE)


class SilentBattery(Monitor):
    """Waits for `battery.timeout`, and then brings home a vehicle that was already under way.

    One that has never moved stays, since it may be on the ground. Clears with the first reading.
    """

    def reset(self) -> None:
        self._since = math.inf

    def on_clock_set(self) -> None:
        self.reset()

    def check(self) -> Report:
        situation, gauge = self.situation, self.situation.gauge
        if gauge.count is not None and not math.isnan(gauge.raw):
            self.reset()
            return ()
        self._since = min(self._since, situation.now)
        if situation.at_dock or situation.now - self._since < situation.battery.timeout:
            return [_WAITING]
        if gauge.count is not None:
            homing = Finding(Cause.HOME_ON_SAVED_LEVEL, Response.GO_HOME, Guarantee.NONE)
            return [homing] if gauge.ready else [homing, UseSavedLevel()]
        if situation.tracking is not None and situation.tracking.launched:
            return [Finding(Cause.HOME_WITHOUT_LEVEL, Response.GO_HOME, Guarantee.NONE)]
        return [_WAITING]
