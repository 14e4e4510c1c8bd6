"""The pytest fixture."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

import pytest

from cmdp_planner.testing.rig import Rig


@pytest.fixture
def start_rig() -> Iterator[Callable[..., Rig]]:
    """Takes the arguments of `Rig`. Each rig ends with the test, and a failure shows its report."""
    with ExitStack() as cleanup:

        def start(*arguments: Any, **options: Any) -> Rig:
            __tracebackhide__ = True
            rig = cleanup.enter_context(Rig(*arguments, **options))
            cleanup.callback(lambda: sys.stdout.write(f"{rig.report()}\n"))
            return rig

        yield start
