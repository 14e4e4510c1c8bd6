"""The order in which an autopilot takes a mission's items."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, NoReturn

from cmdp_planner.errors import LimitError
from cmdp_planner.maps.mission.commands import Command
from cmdp_planner.maps.mission.contents import Item

MAX_ITEMS = 20_000  # with every repeat written out


class Order(NamedTuple):
    once: list[Item]
    lap: list[Item]  # those that follow, and repeat for ever
    endless_jump: Item | None = None


def in_order(items: Sequence[Item]) -> Order:
    """With every jump taken as often as it says."""
    order, steps = _followed(items)
    reached = {*steps}
    for item in (item for index, item in enumerate(items) if index not in reached):
        item.entry.warn("a DO_JUMP keeps the mission from ever reaching this, so it is left out")
        break
    return order


def _followed(items: Sequence[Item]) -> tuple[Order, list[int]]:
    """Also the index of each item that is met, jumps included."""
    index_of = {item.number: index for index, item in reversed([*enumerate(items)])}
    taken: Counter[int] = Counter()
    steps: list[int] = []

    def without_jumps(indices: list[int]) -> list[Item]:
        return [items[index] for index in indices if items[index].command != Command.DO_JUMP]

    index = 0
    while index < len(items):
        if len(steps) == MAX_ITEMS:
            items[0].entry.fail(
                f"with its repeats the mission has over {MAX_ITEMS:,} items; split it", LimitError
            )
        steps.append(index)
        item, index = items[index], index + 1
        if item.command != Command.DO_JUMP:
            continue
        target, repeats = item.params[:2]
        if target not in index_of:
            item.entry.fail(f"DO_JUMP goes to item {target:g}, and there is none; correct it")
        if not (repeats >= 0 or repeats == -1):
            item.entry.fail("DO_JUMP has no number of repeats; give it one, or -1 for a patrol")
        taken[index] += 1
        if repeats == -1 and index_of[int(target)] in steps:
            first = steps.index(index_of[int(target)])
            for inner in (items[step] for step in steps[first:]):
                if inner.command == Command.DO_JUMP and inner.params[1] > 0:
                    _refuse_inner(inner)
            return Order(without_jumps(steps[:first]), without_jumps(steps[first:]), item), steps
        if repeats == -1 or taken[index] <= repeats:
            index = index_of[int(target)]
        elif repeats and taken[index] > repeats + 1:
            _refuse_inner(item)
    return Order(without_jumps(steps), []), steps


def _refuse_inner(jump: Item) -> NoReturn:
    jump.entry.fail(
        "this DO_JUMP is inside another's loop, where autopilots count its repeats "
        "differently; write the inner loop out"
    )
