"""Run the named benchmarks, or all of them, each in a process of its own."""

import argparse
import subprocess
import sys

BENCHMARKS = (
    "peers",
    "scale",
    "optimal",
    "auto",
    "build",
    "loading",
    "sites",
    "order",
    "charging",
    "latency",
    "soak",
    "campaign",
    "braking",
    "missions",
    "calibration",
    "calibration_few",
    "calibration_loop",
)

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
names = parser.parse_args().names or BENCHMARKS
if unknown := set(names) - set(BENCHMARKS):
    parser.error(f"there is no benchmark {unknown.pop()!r}")
failed = []
for name in names:
    print(f"\n## {name}", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode:
        failed.append(name)
sys.exit(f"failed: {', '.join(failed)}" if failed else 0)
