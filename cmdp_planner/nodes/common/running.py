"""The `main()` of every node: start ROS, spin, and end with one message or none."""

from __future__ import annotations

import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, NoReturn

from cmdp_planner.errors import CmdpError, MapWarning, MissingExtraError

if TYPE_CHECKING:
    from rclpy.node import Node

BAD_INPUT = 2

_INTERRUPTED = 130
_ROS_MODULES = re.compile(r"rclpy|rcl_interfaces|\w+_(msgs|srvs)|cmdp_planner\.(msg|srv)")


def run_node(create: Callable[[], Node]) -> NoReturn:
    """Spin the node that `create` makes until SIGINT or SIGTERM, then exit with status 0.

    `create` imports the node's class itself, so that a missing ROS is reported here. A
    `CmdpError`, from it or from a callback, is printed and gives status 2. A callback may also
    raise `SystemExit`. ROS is still up in `destroy_node`, so a node can publish a last message.
    """
    sys.exit(_guarded(partial(_spin, create), interrupted=0))


def run_script(script: Callable[[], int]) -> int:
    """The exit status of a program that starts nodes, with errors and signals handled alike."""
    return _guarded(lambda _stopped: script(), interrupted=_INTERRUPTED)


def _guarded(work: Callable[[threading.Event], int | None], *, interrupted: int) -> int:
    try:
        with naming_the_ros_extra(), stop_on_signals() as stopped:
            return work(stopped) or 0
    except KeyboardInterrupt:
        return interrupted
    except CmdpError as error:
        sys.stderr.write(f"error: {error}\n")
        return BAD_INPUT


@contextmanager
def naming_the_ros_extra() -> Iterator[None]:
    """Turn a failed import of ROS, or of our messages, into advice."""
    try:
        yield
    except ModuleNotFoundError as error:
        if not _ROS_MODULES.match(error.name or ""):
            raise
        raise MissingExtraError(
            f"this needs ROS 2, and {error.name} cannot be imported; source your ROS 2 workspace, "
            "or install the 'ros' extra: pip install '.[ros]' in the cmdp_planner folder"
        ) from error


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """Raise KeyboardInterrupt on the first SIGINT or SIGTERM, and set the event.

    Later ones are ignored, to the end of the process: under a launcher, Ctrl-C arrives twice, and
    the second must not interrupt the cleaning up.
    """
    stopped = threading.Event()

    def stop(_number: int, _frame: object) -> None:
        if not stopped.is_set():
            stopped.set()
            raise KeyboardInterrupt

    numbers = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(number, stop) for number in numbers]
    try:
        yield stopped
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, signal.SIG_IGN if stopped.is_set() else handler)


def _spin(create: Callable[[], Node], stopped: threading.Event) -> None:
    import rclpy
    from rclpy.exceptions import (
        InvalidNamespaceException,
        InvalidNodeNameException,
        ParameterException,
    )
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.logging import get_logger
    from rclpy.signals import SignalHandlerOptions

    def log_warning(message: Warning | str, *_: object, **__: object) -> None:
        get_logger("cmdp_planner").warning(str(message))

    warnings.simplefilter("always", MapWarning)
    warnings.showwarning = log_warning
    try:
        # rclpy's own handlers would shut ROS down under a callback that is still publishing.
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        problem = re.sub(r",? at \S+:\d+", "", " ".join(str(error).split()))
        raise CmdpError(f"ROS cannot start with these arguments: {problem}") from error
    node = None
    try:
        executor = SingleThreadedExecutor()
        _on_any_signal(executor.wake)
        try:
            node = create()
        except (InvalidNamespaceException, InvalidNodeNameException, ParameterException) as error:
            raise CmdpError(str(error)) from error
        executor.add_node(node)
        while not stopped.is_set():
            executor.spin_once()
    finally:
        if node is not None:
            node.destroy_node()
        rclpy.try_shutdown()


def _on_any_signal(wake: Callable[[], None]) -> None:
    """Python runs a signal's handler only once the executor has returned from its wait in C."""
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    signal.set_wakeup_fd(writer, warn_on_full_buffer=False)

    def watch() -> None:
        os.read(reader, 1)
        wake()

    threading.Thread(target=watch, name="signals", daemon=True).start()
