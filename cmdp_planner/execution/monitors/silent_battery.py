"""No usable reading has come since the planner started."""

from __future__ import annotations

import math

from cmdp_planner.decision import Guarantee
from cmdp_planner.execution.monitors.monitor import Finding, Monitor, Response

_SILENT = "no usable battery reading has come"


class SilentBattery(Monitor):
    """Waits for `battery.timeout`, and then brings home a vehicle that was already under way.

    One that has never moved stays, since it may be on the ground. Clears with the first reading.
    """

    def reset(self) -> None:
        self._since = math.inf

    def on_clock_set(self) -> None:
        self.reset()

    def check(self) -> Finding | None:
        situation, gauge = self.situation, self.situation.gauge
        if gauge.count is not None and not math.isnan(gauge.raw):
            self.reset()
            return None
        self._since = min(self._since, situation.now)
        if situation.at_dock or situation.now - self._since < situation.battery.timeout:
            return Finding(_SILENT, Response.WAIT, Guarantee.NONE)
        if gauge.count is not None:
            gauge.ready = True
            text = f"{_SILENT}; coming home on the saved level"
        elif situation.tracking is not None and situation.tracking.launched:
            text = f"{_SILENT}; coming home by the cheapest way"
        else:
            return Finding(_SILENT, Response.WAIT, Guarantee.NONE)
        return Finding(text, Response.GO_HOME, Guarantee.NONE)
