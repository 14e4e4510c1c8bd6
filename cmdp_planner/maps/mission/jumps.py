"""The order in which an autopilot takes a mission's items."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from cmdp_planner.errors import LimitError
from cmdp_planner.maps.mission.commands import Command
from cmdp_planner.maps.mission.contents import Item

MAX_ITEMS = 20_000  # with every repeat written out


def in_order(items: Sequence[Item]) -> Iterator[Item]:
    """With every jump taken as often as it says."""
    index_of = {item.number: index for index, item in reversed([*enumerate(items)])}
    taken: Counter[int] = Counter()
    index = 0
    for _ in range(MAX_ITEMS):
        if index == len(items):
            return
        item, index = items[index], index + 1
        if item.command != Command.DO_JUMP:
            yield item
            continue
        target, repeats = item.params[:2]
        if not repeats >= 0:
            item.entry.fail("DO_JUMP repeats for ever here; give it a number of repeats")
        if target not in index_of:
            item.entry.fail(f"DO_JUMP goes to item {target:g}, and there is none; correct it")
        taken[index] += 1
        if taken[index] <= repeats:
            index = index_of[int(target)]
        elif repeats and taken[index] > repeats + 1:
            item.entry.fail(
                "this DO_JUMP is inside another's loop, where autopilots count its repeats "
                "differently; write the inner loop out"
            )
    items[0].entry.fail(
        f"with its repeats the mission has over {MAX_ITEMS:,} items; split it", LimitError
    )
