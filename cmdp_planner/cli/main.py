"""Plan missions that never run out of battery."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence

from cmdp_planner import __version__
from cmdp_planner.cli.status import overwrite
from cmdp_planner.errors import CmdpError, MapWarning

SUBCOMMANDS = (
    "solve",
    "capacity",
    "verify",
    "simulate",
    "plot",
    "convert",
    "replay",
    "calibrate",
    "physics",
    "rehearse",
)

_BAD_INPUT, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a subcommand, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name may be in any script
    try:
        words = sys.argv[1:] if argv is None else list(argv)
        # Each subcommand's imports take time, so one that is named is the only one loaded.
        named = [name for name in words[:1] if name in SUBCOMMANDS]
        args = _parser(named or SUBCOMMANDS).parse_args(words)
        with warnings.catch_warnings():
            warnings.simplefilter("always", MapWarning)
            warnings.showwarning = _show_warning
            status: int = args.run(args)
        sys.stdout.flush()
    except CmdpError as error:
        return _fail(f"error: {error}", _BAD_INPUT)
    except MemoryError:
        return _fail("error: this machine has too little memory for this map", _BAD_INPUT)
    except KeyboardInterrupt:
        return _fail("interrupted", _INTERRUPTED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the flush at exit
        return _BROKEN_PIPE
    return status


def _parser(subcommands: Sequence[str] = SUBCOMMANDS) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="cmdp-planner", description=__doc__)
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in subcommands:
        module = importlib.import_module(f"cmdp_planner.cli.{name}")
        summary = (module.__doc__ or "").partition("\n")[0]
        # An abbreviated flag would stop working when a later release adds a similar one.
        subparser = subparsers.add_parser(
            name, help=summary, description=summary, allow_abbrev=False
        )
        module.configure(subparser)
        subparser.set_defaults(run=module.run)
    return parser


def _show_warning(message: Warning | str, *_where: object, **_more: object) -> None:
    overwrite("")
    print(f"cmdp-planner: warning: {message}", file=sys.stderr)


def _fail(message: str, status: int) -> int:
    print(f"cmdp-planner: {message}", file=sys.stderr)
    return status
