"""Missions completed against vehicles stranded, for the planner and every setting of the rule."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from pathlib import Path
from typing import Any

from benchmarks.mission_records import ATTEMPT, PLANNER
from benchmarks.mission_rule import Setting
from cmdp_planner.pictures.canvas import picture
from cmdp_planner.pictures.regions import ROUTE

_COLOURS = ("#2a8fe0", "#d9730d")


def plot(scores: Mapping[str | Setting, tuple[int, int]], missions: int, path: Path) -> None:
    """`scores` are (stranded, completed). A line joins the factors of one speed."""
    rules = [pilot for pilot in scores if isinstance(pilot, Setting)]
    with picture(path, f"The hard set: {missions} missions") as canvas:
        canvas.figure.set(layout_engine="constrained", size_inches=(8, 5.6))
        axes = canvas.figure.subplots()
        lines = sorted({(rule.sure_docks, rule.haste) for rule in rules})
        for (sure, haste), colour in zip(lines, cycle(_COLOURS)):
            line = [rule for rule in rules if (rule.sure_docks, rule.haste) == (sure, haste)]
            style: dict[str, Any] = {"color": colour, "marker": "s" if sure else "o", "ms": 5}
            style |= {
                "linestyle": ":" if sure else "-",
                "mfc": "white" if sure else colour,
                "lw": 1,
            }
            axes.plot(*zip(*(scores[rule] for rule in line), strict=True), **style)
            canvas.key(f"rule, haste {haste:g}" + ", sure docks" * sure, **style)
            for rule in line:
                where: dict[str, Any] = {"xytext": (5, -9), "textcoords": "offset points"}
                axes.annotate(f"{rule.factor:g}", scores[rule], color=colour, size=7.5, **where)
        for pilot, face in ((PLANNER, "white"), (ATTEMPT, ROUTE)):
            style = {"marker": "*", "ms": 15, "color": ROUTE, "mfc": face}
            axes.plot(*scores[pilot], **style)
            canvas.key(pilot, **style)
        axes.set(xlabel="stranded", ylabel="completed", title="Each number is the rule's factor")
        axes.locator_params(integer=True)
        axes.spines[["top", "right"]].set_visible(False)
