"""Commands that are repeated until the autopilot answers, and its reasons for refusing them."""

from __future__ import annotations

import math
from dataclasses import dataclass

from cmdp_planner.autopilots import protocol
from cmdp_planner.autopilots.notices import with_reason
from cmdp_planner.autopilots.protocol import Address, Message, mav
from cmdp_planner.autopilots.telemetry import Telemetry

_TRIES = 5
_RETRY = 0.8  # seconds, as are the rest; under a heartbeat's period, so that each can be used
_EXPLANATION = 1.0  # the text that explains a refusal may follow it
_PROGRESS = 5.0
_EFFECT = 3.0  # for an accepted command to show in the heartbeat
_FRESH = 0.1

# These could undo what the pilot has just done, which only the next heartbeat would show.
_DECISIVE = (
    mav.MAV_CMD_DO_SET_MODE,
    mav.MAV_CMD_COMPONENT_ARM_DISARM,
    mav.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN,
)


@dataclass
class PendingCommand:
    """Under way until it is `accepted` or has a `failure`."""

    what: str  # completes "the autopilot refused ..."
    number: int
    parameters: tuple[float, ...]
    accepted: bool = False
    failure: str = ""
    began: float = math.inf
    due: float = -math.inf
    tries: int = 0
    refusal: str = ""
    component: int | None = None  # for one that is not the autopilot's to carry out
    frame: int | None = None  # for one that holds a position

    def message(self, autopilot: Address) -> Message:
        to = Address(autopilot.system, self.component or autopilot.component)
        if self.frame is not None:
            return protocol.command_with_position(to, self.number, self.frame, *self.parameters)
        return protocol.command(to, self.number, *self.parameters, attempt=self.tries)


class Commands:
    """An acknowledgement names only the command's number, so one of each is under way."""

    def __init__(self, telemetry: Telemetry, own: Address) -> None:
        self._telemetry = telemetry
        self._own = own
        self._under_way: dict[int, PendingCommand] = {}
        self._pursued: PendingCommand | None = None

    def start(self, what: str, number: int, *parameters: float) -> PendingCommand:
        self._under_way[number] = command = PendingCommand(what, number, parameters)
        return command

    def pursue(self, now: float, what: str, number: int, *parameters: float) -> str:
        """Call it until the command's effect shows. After a failure, the next call begins anew."""
        if self._pursued is None or self._pursued.what != what:
            self.cancel()
            self._pursued = self.start(what, number, *parameters)
        command = self._pursued
        if command.accepted and now > command.due + _EFFECT:
            command.failure = f"the autopilot accepted {what}, to no effect"
        if command.failure:
            self._pursued = None
        return command.failure

    def cancel(self) -> None:
        for command in self._under_way.values():
            command.failure = f"{command.what} was interrupted"
        self._under_way.clear()
        self._pursued = None

    def acknowledge(self, now: float, ack: Message) -> None:
        command = self._under_way.get(ack.command)
        addressee = (ack.target_system, ack.target_component)  # 0 from an autopilot that omits it
        ours = all(given in (0, own) for given, own in zip(addressee, self._own, strict=True))
        if command is None or not (ours and command.tries) or command.refusal:
            return
        system, component = self._telemetry.address
        if (ack.get_srcSystem(), ack.get_srcComponent()) != (
            system,
            command.component or component,
        ):
            return
        if ack.result == mav.MAV_RESULT_ACCEPTED:
            command.accepted = True
            del self._under_way[ack.command]
        elif ack.result == mav.MAV_RESULT_IN_PROGRESS:
            command.due = now + _PROGRESS
        else:
            result = mav.enums["MAV_RESULT"].get(ack.result)
            command.refusal = result.name if result else f"result {ack.result}"
            command.due = now + _EXPLANATION

    def due(self, now: float) -> list[Message]:
        telemetry, messages = self._telemetry, []
        for command in [each for each in self._under_way.values() if now >= each.due]:
            if command.refusal or command.tries == _TRIES:
                words = telemetry.complaints_since(command.began) or command.refusal
                verb = "refused" if command.refusal else "did not answer"
                who = f"component {command.component}" if command.component else "the autopilot"
                command.failure = with_reason(f"{who} {verb} {command.what}", words)
                del self._under_way[command.number]
            elif command.number not in _DECISIVE or telemetry.heartbeat_age(now) <= _FRESH:
                messages.append(command.message(telemetry.address))
                command.began, command.due = min(command.began, now), now + _RETRY
                command.tries += 1
        return messages
