"""Compile the package's `*_kernel.py` files that are new or have changed, in parallel."""

from __future__ import annotations

import argparse
import importlib
import os
import re
import runpy
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tools import PACKAGE, ROOT

# Nothing is tuned to the building machine, and no arithmetic is fused or reordered, so that a map
# gives the same strategy on the desk and on the vehicle.
_FLAGS = ("-std=c++17", "-O3", "-DNDEBUG", "-fPIC", "-fwrapv", "-ffp-contract=off")
_LINK = ("-bundle", "-undefined", "dynamic_lookup") if sys.platform == "darwin" else ("-shared",)
_OLDEST_CYTHON = (3, 0, 8)  # as in pyproject.toml

_installation = runpy.run_path(str(PACKAGE / "installation.py"))


def build(into: Path = PACKAGE) -> None:
    """Bring the compiled modules in a package folder up to date."""
    stale = _installation["stale_kernels"](PACKAGE, into)
    if stale:
        _require_tools()
    longest_first = sorted(stale, key=lambda source: -source.stat().st_size)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(lambda source: _compile(source, stale[source], into), longest_first))


def _require_tools() -> None:
    """An old Cython would fail on every kernel, with syntax errors that do not name the cause."""
    if not Path(sysconfig.get_path("include"), "Python.h").is_file():
        sys.exit("error: Python's headers are missing; on Debian or Ubuntu, install python3-dev")
    try:
        found = importlib.import_module("Cython").__version__
    except ImportError:
        found = "none"
    if tuple(map(int, re.findall(r"\d+", found)[:3])) < _OLDEST_CYTHON:
        oldest = ".".join(map(str, _OLDEST_CYTHON))
        sys.exit(
            f"error: the kernels need Cython {oldest} or later, and {sys.executable} has {found}; "
            f"install a newer one: {sys.executable} -m pip install 'cython>={oldest}'"
        )


def _compile(source: Path, digest: str, into: Path) -> None:
    name = source.relative_to(ROOT)
    print(f"Compiling {name}\n", end="", flush=True)  # one write, so that threads do not mingle
    module, stamp = _installation["kernel_files"](into / source.relative_to(PACKAGE))
    module.parent.mkdir(parents=True, exist_ok=True)
    compiler = [*shlex.split(os.environ.get("CXX") or "c++"), *_FLAGS, *_LINK]
    extra = shlex.split(f"{os.environ.get('CXXFLAGS', '')} {os.environ.get('LDFLAGS', '')}")
    # Beside the module, so that it is replaced in one step, even under a running node.
    with tempfile.TemporaryDirectory(prefix=".", dir=module.parent) as scratch:
        code, draft = Path(scratch, f"{source.stem}.cpp"), Path(scratch, module.name)
        _run(name, sys.executable, "-m", "cython", "-3", "--cplus", name, "-o", code)
        _run(name, *compiler, f"-I{sysconfig.get_path('include')}", code, "-o", draft, *extra)
        stamp.unlink(missing_ok=True)
        draft.replace(module)
    stamp.write_text(digest)


def _run(name: Path, *command: str | Path) -> None:
    """Quiet unless it fails: Cython 3.0 warns of each annotation that a .pxd file repeats."""
    try:
        subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    except FileNotFoundError:
        sys.exit(f"error: there is no {command[0]}; install a C++ compiler, or name it in CXX")
    except subprocess.CalledProcessError as error:
        sys.exit(f"{error.stdout}{error.stderr}error: cannot compile {name}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--into", type=Path, default=PACKAGE, help="by default, the sources'")
    build(parser.parse_args().into.absolute())
