"""Making the autopilot forget the last sortie, so that its failsafe does not end the next."""

from __future__ import annotations

import math

from cmdp_planner.autopilots.commands import Commands, PendingCommand
from cmdp_planner.autopilots.pack import PackGauge
from cmdp_planner.autopilots.protocol import mav

_REBOOT_PERIOD = 30.0  # seconds between tries


class ResetByCommand:
    """ArduPilot's BATTERY_RESET. It also clears a battery failsafe, which would forbid arming."""

    def __init__(self, gauge: PackGauge, commands: Commands, pack_id: int) -> None:
        self._gauge, self._commands, self._pack_id = gauge, commands, pack_id
        self._command: PendingCommand | None = None
        self.problem = ""

    @property
    def obstacle(self) -> str:
        """To setting off."""
        if self._command or self._gauge.wants_reset:
            return "resetting the autopilot's battery counter"
        return ""

    def tick(self, now: float, *, parked: bool, may_reboot: bool) -> None:  # noqa: ARG002
        """`parked` says that the autopilot is connected and disarmed."""
        command, gauge = self._command, self._gauge
        if command and (command.accepted or command.failure):
            self._command, self.problem = None, command.failure
            gauge.wants_reset |= parked and not (command.accepted or command.refusal)
        if gauge.wants_reset and parked:
            gauge.wants_reset = False
            self._command = self._commands.start(
                "the battery reset", mav.MAV_CMD_BATTERY_RESET, 1 << self._pack_id, 100
            )

    def on_boot(self) -> None:
        self._gauge.doubt()


class ResetByReboot:
    """PX4 has no such command. With a capacity set, its percentage stays down until it reboots."""

    def __init__(self, gauge: PackGauge, commands: Commands) -> None:
        self._gauge, self._commands = gauge, commands
        self._command: PendingCommand | None = None
        self._asked = -math.inf
        self._may_reboot = False

    @property
    def problem(self) -> str:
        return self._command.failure if self._command and self._command.refusal else ""

    @property
    def obstacle(self) -> str:
        if not self._gauge.autopilot_lags:
            return ""
        remedy = "rebooting it" if self._may_reboot and not self.problem else "reboot it"
        return f"PX4 has not seen that the pack is full, and its failsafe would act; {remedy}"

    def tick(self, now: float, *, parked: bool, may_reboot: bool) -> None:
        self._may_reboot = may_reboot
        due = now - self._asked >= _REBOOT_PERIOD
        if self._gauge.autopilot_lags and parked and may_reboot and due:
            self._asked = now
            self._command = self._commands.start(
                "the reboot", mav.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN, 1
            )

    def on_boot(self) -> None:
        """The pack is the same after a reboot that was asked for."""
        if self._command is None or self._command.refusal:
            self._gauge.doubt()
        self._commands.cancel()
        self._command, self._gauge.autopilot_lags = None, False
