"""The state that a mission's commands leave its loads in: sprayers, relays and servos."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cmdp_planner.maps.mission.commands import NO_FRAME, Command
from cmdp_planner.site.drawn import PayloadCommand

_ACTUATORS = 6  # in one command, whose last parameter says which six
_NUMBERED = {
    Command.DO_SET_RELAY: "relay",
    Command.DO_SET_SERVO: "servo",
    Command.DO_AUX_FUNCTION: "auxiliary function",
}


class Output(NamedTuple):
    """Something that stays as it is set. A gripper is none, since it must keep its cargo."""

    command: Command
    number: int = 0

    def __str__(self) -> str:
        if self.command == Command.DO_SPRAYER:
            return "the sprayer"
        if self.command == Command.DO_SET_ACTUATOR:
            return f"actuator {self.number + 1}"
        return f"{_NUMBERED[self.command]} {self.number}"

    def set_to(self, value: float) -> PayloadCommand:
        params: list[float | None] = [0.0] * 7
        if self.command == Command.DO_SPRAYER:
            params[0] = value
        elif self.command == Command.DO_SET_ACTUATOR:
            group, slot = divmod(self.number, _ACTUATORS)
            params = [*(value if n == slot else None for n in range(_ACTUATORS)), group]
        else:
            params[:2] = self.number, value
        return PayloadCommand(int(self.command), NO_FRAME, tuple(params))


class Loads:
    """Follows the commands, as `Camera` does. `commands` are a briefing's.

    A sprayer or a relay is off at 0, and anything else where the mission leaves it. That is not
    believed of an output that has one value only, or that ends otherwise than it was before the
    take-off: it may be a hook, which opens once. Its `off` is None, and it is left alone.
    """

    def __init__(self, commands: Sequence[Sequence[PayloadCommand]]) -> None:
        before = {output: value for order in commands[0] for output, value in _values(order)}
        history: dict[Output, list[float]] = {}
        for order in (order for at_one in commands for order in at_one):
            for output, value in _values(order):
                history.setdefault(output, []).append(value)
        self.off: dict[Output, float | None] = {}
        for output, (*earlier, last) in history.items():
            if output.command in (Command.DO_SPRAYER, Command.DO_SET_RELAY):
                self.off[output] = 0.0
            else:
                is_switched = any(value != last for value in earlier)
                self.off[output] = (
                    last if is_switched and before.get(output, last) == last else None
                )
        self._on: dict[Output, float] = {}

    def obey(self, order: PayloadCommand) -> None:
        for output, value in _values(order):
            self._on.pop(output, None)
            if self.off.get(output) not in (None, value):
                self._on[output] = value

    def switches_on(self, order: PayloadCommand) -> bool:
        return any(self.off.get(output) not in (None, value) for output, value in _values(order))

    def starts(self) -> list[PayloadCommand]:
        return [output.set_to(value) for output, value in self._on.items()]

    def stops(self) -> list[PayloadCommand]:
        return [output.set_to(self.off[output] or 0.0) for output in self._on]


def _values(order: PayloadCommand) -> Iterator[tuple[Output, float]]:
    first, second = (value or 0.0 for value in order.params[:2])
    if order.command == Command.DO_SPRAYER:
        yield Output(Command.DO_SPRAYER), first
    elif order.command in _NUMBERED:
        yield Output(Command(order.command), int(first)), second
    elif order.command == Command.DO_SET_ACTUATOR:
        group = int(order.params[_ACTUATORS] or 0)
        for slot, value in enumerate(order.params[:_ACTUATORS]):
            if value is not None:
                yield Output(Command.DO_SET_ACTUATOR, group * _ACTUATORS + slot), value
