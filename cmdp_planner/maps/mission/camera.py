"""The state that a mission's commands leave the camera in."""

from __future__ import annotations

from cmdp_planner.maps.mission.commands import NO_FRAME, SETTINGS, Command
from cmdp_planner.site.drawn import PayloadCommand

_STOPPED_BY = {
    Command.DO_SET_CAM_TRIGG_DIST: Command.DO_SET_CAM_TRIGG_DIST,
    Command.OBLIQUE_SURVEY: Command.DO_SET_CAM_TRIGG_DIST,
    Command.DO_SET_CAM_TRIGG_INTERVAL: Command.DO_TRIGGER_CONTROL,
    Command.DO_TRIGGER_CONTROL: Command.DO_TRIGGER_CONTROL,
    Command.IMAGE_START_CAPTURE: Command.IMAGE_STOP_CAPTURE,
    Command.VIDEO_START_CAPTURE: Command.VIDEO_STOP_CAPTURE,
}


class Camera:
    """Follows the commands, so that a sortie can stop the camera and the next can restart it."""

    def __init__(self) -> None:
        self._settings: dict[int, PayloadCommand] = {}
        self._captures: dict[int, PayloadCommand] = {}

    @property
    def is_running(self) -> bool:
        return bool(self._captures)

    def obey(self, order: PayloadCommand) -> None:
        command = order.command
        if command in SETTINGS:
            self._settings.pop(command, None)  # so that they stay in the order last given
            self._settings[command] = order
        elif _starts_capture(order):
            self._captures[command] = order
        else:
            for running in [c for c in self._captures if _STOPPED_BY[Command(c)] == command]:
                del self._captures[running]

    def settings(self) -> list[PayloadCommand]:
        return [*self._settings.values()]

    def starts(self) -> list[PayloadCommand]:
        return [*self._captures.values()]

    def stops(self) -> list[PayloadCommand]:
        found = {_stop(order).command: _stop(order) for order in self._captures.values()}
        return [*found.values()]


def _starts_capture(order: PayloadCommand) -> bool:
    first, interval, count = (value or 0 for value in order.params[:3])
    if order.command == Command.IMAGE_START_CAPTURE:
        return interval > 0 and count != 1
    return order.command == Command.VIDEO_START_CAPTURE or (
        order.command in _STOPPED_BY and first > 0
    )


def _stop(start: PayloadCommand) -> PayloadCommand:
    """The first parameter names the camera or the stream, or else is 0 for off."""
    command = _STOPPED_BY[Command(start.command)]
    names_one = command in (Command.IMAGE_STOP_CAPTURE, Command.VIDEO_STOP_CAPTURE)
    return PayloadCommand(int(command), NO_FRAME, (start.params[0] if names_one else 0, *[0] * 6))
