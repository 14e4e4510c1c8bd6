"""Write any map as an explicit one, or in the compact binary form."""

from __future__ import annotations

import argparse

from cmdp_planner.cli import options
from cmdp_planner.cli.status import progress_line
from cmdp_planner.maps.saving import checked_suffix, save_map


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_map(parser)
    parser.add_argument(
        "output", metavar="OUTPUT", help="ends in .yaml or .json (explicit), or in .cmdp (binary)"
    )


def run(args: argparse.Namespace) -> int:
    checked_suffix(args.output)
    model = options.model_from(args, args.output)
    with progress_line() as progress:
        progress("writing the map")
        save_map(model, args.output)
    print(
        f"wrote {args.output}: {model.num_states:,} states, {len(model.consumption):,} actions, "
        f"{len(model.successor):,} outcomes"
    )
    return 0
