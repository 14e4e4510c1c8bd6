"""The time of a fresh build of this checkout's wheel, beside that of another git revision.

Both use the build tools of the running Python, so nothing is downloaded.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tools import ROOT

BASELINE = "a3b5f3e"  # each kernel had its own copy of Cython's runtime
TARGET = 0.5  # of the baseline's time


def git(*arguments: str) -> bytes:
    return subprocess.check_output(["git", *arguments], cwd=ROOT)


def copy_revision(revision: str, folder: Path) -> None:
    subprocess.run(["tar", "-x"], input=git("archive", revision), cwd=folder, check=True)


def copy_checkout(folder: Path) -> None:
    """With the changes that are not committed, and without what was built."""
    listed = git("ls-files", "-z", "--cached", "--others", "--exclude-standard").decode()
    for name in listed.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)


def build(folder: Path) -> tuple[float, float]:
    """The seconds that it takes by the clock, and of CPU time."""
    command = [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "--no-build-isolation", "."]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    started, before = time.monotonic(), os.times()
    subprocess.run(command, cwd=folder, env=environment, check=True)
    after = os.times()
    user = after.children_user - before.children_user
    return time.monotonic() - started, user + after.children_system - before.children_system


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.build", description=__doc__)
    parser.add_argument("revision", nargs="?", default=BASELINE, help=f"by default {BASELINE}")
    revision = parser.parse_args().revision
    with tempfile.TemporaryDirectory() as old, tempfile.TemporaryDirectory() as new:
        copy_revision(revision, Path(old))
        copy_checkout(Path(new))
        (old_clock, old_cpu), (clock, cpu) = build(Path(old)), build(Path(new))
    print(f"| On {os.cpu_count()} cores | Seconds | CPU seconds |\n| --- | --- | --- |")
    print(f"| {revision} | {old_clock:.0f} | {old_cpu:.0f} |")
    print(f"| this checkout | {clock:.0f} | {cpu:.0f} |")
    print(f"| ratio | {clock / old_clock:.2f} | {cpu / old_cpu:.2f} |")
    if revision == BASELINE and clock > TARGET * old_clock:
        sys.exit(f"missed: the build should take at most {TARGET:.0%} of the time of {BASELINE}")


if __name__ == "__main__":
    main()
