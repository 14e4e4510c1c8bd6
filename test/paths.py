"""Where the tests' own data lies."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAPER = ROOT / "test" / "data" / "paper"
RELEASED = ROOT / "test" / "data" / "released"
