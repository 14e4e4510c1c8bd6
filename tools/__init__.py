"""The build steps that pip, colcon and make share. None of this is installed."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "cmdp_planner"
