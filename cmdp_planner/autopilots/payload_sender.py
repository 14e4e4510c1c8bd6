"""A mission's commands, sent one after another to whatever carries them out."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable

from cmdp_planner.autopilots.commands import Commands, PendingCommand
from cmdp_planner.autopilots.payload import DueCommand
from cmdp_planner.autopilots.protocol import Address, Message, mav
from cmdp_planner.autopilots.telemetry import Telemetry
from cmdp_planner.maps.mission.commands import NO_FRAME, REGIONS_OF_INTEREST, Command, name_of
from cmdp_planner.site.drawn import PayloadCommand

# PX4 carries none of these out. In a mission it passes them on to a camera that speaks MAVLink.
_FOR_A_CAMERA = (
    Command.IMAGE_START_CAPTURE,
    Command.IMAGE_STOP_CAPTURE,
    Command.VIDEO_START_CAPTURE,
    Command.VIDEO_STOP_CAPTURE,
    Command.SET_CAMERA_MODE,
    Command.SET_CAMERA_ZOOM,
    Command.SET_CAMERA_FOCUS,
    Command.SET_CAMERA_SOURCE,
)
_ONE_PICTURE = PayloadCommand(Command.DO_DIGICAM_CONTROL, NO_FRAME, (0, 0, 0, 0, 1, 0, 0))
_ROUNDS = 4  # of tries, for a stop that is not answered


class PayloadSender:
    """It has commands of its own, since a takeover must not cancel a stop."""

    def __init__(self, telemetry: Telemetry, own: Address) -> None:
        self._telemetry = telemetry
        self.commands = Commands(telemetry, own)
        self._queue: deque[DueCommand] = deque()
        self._pending: PendingCommand | None = None  # the first of the queue
        self._rounds = 0
        self.failure = ""  # the latest

    @property
    def is_busy(self) -> bool:
        return bool(self._queue)

    def add(self, due: Iterable[DueCommand]) -> None:
        self._queue.extend(due)

    def hurry_stops(self) -> None:
        """Off the route the stops go first, and no start that is still waiting goes at all."""
        under_way = [self._queue.popleft()] if self._pending else []
        waiting = [each for each in self._queue if not each.is_start]
        self._queue = deque(under_way + sorted(waiting, key=lambda each: not each.is_stop))

    def tick(self, now: float) -> list[Message]:
        """Call it only while the link is up."""
        pending = self._pending
        if pending and (pending.accepted or pending.failure):
            self.failure, self._pending = pending.failure or self.failure, None
            self._rounds += 1
            is_lost = not (pending.accepted or pending.refusal)
            if not (is_lost and self._queue[0].is_stop and self._rounds < _ROUNDS):
                self._queue.popleft()
                self._rounds = 0
        if self._queue and self._pending is None:
            self._pending = self._start(self._queue[0].order)
        return self.commands.due(now)

    def _start(self, order: PayloadCommand) -> PendingCommand:
        what, component, dialect = name_of(order.command), None, self._telemetry.dialect
        if dialect and dialect.is_px4:
            if order.command == Command.IMAGE_START_CAPTURE and order.params[2] == 1:
                order = _ONE_PICTURE  # as PX4 does in a mission
            elif order.command in _FOR_A_CAMERA:
                component = mav.MAV_COMP_ID_CAMERA
        parameters = [math.nan if value is None else value for value in order.params]
        pending = self.commands.start(what, order.command, *parameters)
        pending.component = component
        if order.command in REGIONS_OF_INTEREST:
            pending.frame = order.frame
        return pending
