"""Check that a saved strategy keeps its promise, or print a run that breaks it."""

from __future__ import annotations

import argparse
import sys
from typing import TextIO

import numpy as np

from cmdp_planner.cli import options
from cmdp_planner.cli.status import progress_line
from cmdp_planner.strategy import NO_LEVEL, Strategy
from cmdp_planner.strategy_file import load_strategy
from cmdp_planner.verification import verify


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_map(parser)
    parser.add_argument("strategy", metavar="STRATEGY", help="a file written by `solve --save`")


def run(args: argparse.Namespace) -> int:
    strategy = load_strategy(args.strategy, options.model_from(args))
    return 0 if report(strategy, sys.stdout) else 1


def report(strategy: Strategy, file: TextIO) -> bool:
    """Verify a strategy, print the verdict, and return whether it holds."""
    with progress_line() as progress:
        counterexample = verify(strategy, progress=progress)
    if counterexample is None:
        # A saved strategy brings its own capacity, and may claim nothing at all.
        mission = strategy.mission
        claimed = np.count_nonzero(strategy.legs[0].min_level != NO_LEVEL)
        print(
            f"Verified: {mission.objective} holds from every level that the strategy claims, in "
            f"{claimed:,} of {strategy.model.num_states:,} states at capacity {mission.capacity}.",
            file=file,
        )
    else:
        print(f"The strategy is wrong. {counterexample}", file=file)
    return counterexample is None
