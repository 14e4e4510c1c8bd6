"""The entries that both forms of a progress file share. A bad one raises `ValueError`."""

from __future__ import annotations

import math
from typing import Any

from cmdp_planner.execution.progress.checkpoint import CheckpointError, Memory
from cmdp_planner.execution.situation import Order

Document = dict[str, Any]

_DRAINS = ("drain", "work_drain")
_FLAGS = ("charge_was_counted", "at_state", "gauge_is_doubted")


def write_memory(memory: Memory) -> Document:
    """All but the usable capacity and the bans, which each form writes in its own terms."""
    flags = {name: getattr(memory, name) for name in _FLAGS}
    drains = {name: getattr(memory, name) for name in _DRAINS}
    return {"order": memory.order.value} | drains | flags


def read_memory(given: Document) -> Memory:
    """Any key may be absent."""
    saved = write_memory(Memory()) | given
    flags: Document = {name: bool(saved[name]) for name in _FLAGS}
    drains: Document = {name: number(saved, name, least=1) for name in _DRAINS}
    return Memory(Order(saved["order"]), **drains, **flags)


def read_ceiling(document: Document) -> float:
    return number(document, "ceiling", most=2)


def number(document: Document, key: str, least: float = -math.inf, most: float = math.inf) -> float:
    value = document[key]
    if type(value) not in (int, float) or not (math.isfinite(value) and least <= value <= most):
        raise ValueError(f"{key!r} cannot be {value!r}")
    return float(value)


def whole(document: Document, key: str, least: int, most: int) -> int:
    value = document[key]
    if type(value) is not int or not least <= value <= most:
        raise ValueError(f"{key!r} cannot be {value!r}")
    return value


def require_same_parameters(changed: list[str]) -> None:
    if changed:
        raise CheckpointError(f"it was written under other parameters ({', '.join(changed)})")
