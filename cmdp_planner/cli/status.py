"""Progress on standard error: in place on a terminal, and sparingly in a log."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_LOG_LINES = 2.0


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """However the block ends, it leaves no status on the terminal."""
    logged = time.monotonic()

    def show(status: str) -> None:
        nonlocal logged
        if sys.stderr.isatty():
            overwrite(status)
        elif time.monotonic() - logged >= _SECONDS_BETWEEN_LOG_LINES:
            logged = time.monotonic()
            print(f"cmdp-planner: {status}", file=sys.stderr, flush=True)

    sys.stdout.flush()
    try:
        yield show
    finally:
        overwrite("")


def overwrite(status: str) -> None:
    """Replace the terminal's present line."""
    if sys.stderr.isatty():
        print(f"\r\033[K{status}", end="", file=sys.stderr, flush=True)
