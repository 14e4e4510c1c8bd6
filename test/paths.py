"""Where the tests' own data lies."""

from pathlib import Path

ROOT = Path(__file__).parent.parent
PAPER = ROOT / "test" / "data" / "paper"
RELEASED = ROOT / "test" / "data" / "released"
