"""Find the least capacity that makes the mission possible."""

from __future__ import annotations

import argparse
import sys

from cmdp_planner.cli import options
from cmdp_planner.cli.status import progress_line
from cmdp_planner.synthesis.capacity import capacity_for
from cmdp_planner.synthesis.diagnosis import explain_no_capacity, in_wh
from cmdp_planner.wording import Wording


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_map(parser)
    options.add_mission(parser, capacity=False)
    options.add_start(parser)


def run(args: argparse.Namespace) -> int:
    model = options.model_from(args)
    mission, start = options.mission_from(args, model), options.start_from(args, model)
    with progress_line() as progress:
        capacity = capacity_for(model, mission, start, progress)
        reason = explain_no_capacity(model, mission, start, progress) if capacity is None else ""
    if capacity is None:
        print(reason, file=sys.stderr)
        return 1
    print(capacity)
    if model.pack is not None:
        print(
            f"That is {Wording(model, model.capacity).least_capacity(capacity)}.", file=sys.stderr
        )
    elif model.unit_wh is not None:
        print(in_wh(model, capacity), file=sys.stderr)
    if start is None:
        print(
            "The map has no initial state, so this serves every state that any capacity serves; "
            "--start names one.",
            file=sys.stderr,
        )
    return 0
