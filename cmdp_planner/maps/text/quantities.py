"""Values that several kinds of map share. The bounds keep all arithmetic finite."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cmdp_planner.errors import LimitError, MapError
from cmdp_planner.maps.text.decoding import opened, user_path
from cmdp_planner.maps.text.document import Entry

_SMALLEST = 1e-9
_LARGEST = 10**12


def positive(node: Entry) -> float:
    node.number(above=0)
    return node.number(minimum=_SMALLEST, maximum=_LARGEST)


def amount(node: Entry | None, default: float = 0.0) -> float:
    return default if node is None else node.number(minimum=0, maximum=_LARGEST)


def coordinate(node: Entry) -> float:
    return node.number(minimum=-_LARGEST, maximum=_LARGEST)


def vector(node: Entry, *lengths: int) -> tuple[float, ...]:
    node.numbers(*lengths)
    return tuple(map(coordinate, node.items()))


def degrees(node: Entry) -> tuple[float, float]:
    fields = node.fields(("lat", "lon"))
    return (
        fields["lat"].number(minimum=-90, maximum=90),
        fields["lon"].number(minimum=-360, maximum=360),
    )


def file(node: Entry, folder: Path) -> Path:
    """A regular file on this machine, so never an address for a library to fetch."""
    path = folder / user_path(node.text())
    if not os.path.lexists(path):
        node.fail(f"there is no file {path}; a relative path starts in the folder of this file")
    with placed(node), opened(path):
        return path.absolute()


@contextmanager
def placed(node: Entry, subject: str = "") -> Iterator[None]:
    """Give this node's place to the errors of code that knows nothing of documents."""
    try:
        yield
    except (MapError, LimitError) as error:
        if error.is_placed and not subject:
            raise
        node.fail(f"{subject}: {error}" if subject else str(error), type(error))
