"""Write any map as an explicit one, or in the compact binary form."""

from __future__ import annotations

import argparse
from contextlib import suppress

from cmdp_planner.cli import options
from cmdp_planner.errors import CmdpError
from cmdp_planner.maps.saving import checked_suffix, save_map
from cmdp_planner.maps.text import recording_reads, user_path


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_map(parser)
    parser.add_argument(
        "output", metavar="OUTPUT", help="ends in .yaml or .json (explicit), or in .cmdp (binary)"
    )


def run(args: argparse.Namespace) -> int:
    checked_suffix(args.output)
    with recording_reads() as inputs:
        model = options.model_from(args)
    for source in inputs:
        with suppress(OSError):  # the output need not exist yet
            if source.samefile(user_path(args.output)):
                raise CmdpError(
                    f"the map is read from {source}; choose another name for the output"
                )
    save_map(model, args.output)
    print(
        f"wrote {args.output}: {model.num_states:,} states, {len(model.consumption):,} actions, "
        f"{len(model.successor):,} outcomes"
    )
    return 0
