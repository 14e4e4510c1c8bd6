"""The pytest fixture."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

import pytest

from cmdp_planner.errors import CmdpError
from cmdp_planner.testing.rig import Rig


@pytest.fixture
def start_rig() -> Iterator[Callable[..., Rig]]:
    """Takes the arguments of `Rig`. Each rig ends with the test, and a failure shows its report."""
    with ExitStack() as cleanup:

        def start(*arguments: Any, **options: Any) -> Rig:
            __tracebackhide__ = True
            try:
                rig = cleanup.enter_context(Rig(*arguments, **options))
            except CmdpError as error:  # its message says it all
                raise error.with_traceback(None) from None
            cleanup.callback(lambda: sys.stdout.write(f"{rig.report()}\n"))
            return rig

        yield start
