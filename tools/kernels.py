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
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from tools import PACKAGE, ROOT

# Nothing is tuned to the building machine, and no arithmetic is fused or reordered, so that a map
# gives the same strategy on the desk and on the vehicle.
_FLAGS = ("-std=c++17", "-DNDEBUG", "-fPIC", "-fwrapv", "-ffp-contract=off")
_LINK = ("-bundle", "-undefined", "dynamic_lookup") if sys.platform == "darwin" else ("-shared",)
_OLDEST_CYTHON = (3, 0, 8)  # as in pyproject.toml
_SHARING_CYTHON = (3, 1)  # the first that can put its runtime in a module of its own
_CYTHON = (sys.executable, "-m", "cython", "-3")
_RUNTIME_PREFIX = "_cython_"

_installation = runpy.run_path(str(PACKAGE / "installation.py"))


def build(into: Path = PACKAGE) -> None:
    """Bring the compiled modules in a package folder up to date."""
    stale: dict[Path, str] = _installation["stale_kernels"](PACKAGE, into)
    if stale:
        _compile_all(stale, into)
    _remove_unused(into)


def _compile_all(stale: dict[Path, str], into: Path) -> None:
    runtime = _runtime(into, _require_tools())
    longest_first = sorted(stale, key=lambda source: -source.stat().st_size)
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(os.cpu_count()) as pool:
        # One run of Cython for each folder: starting it takes longer than translating a kernel.
        translations = {
            folder: pool.submit(
                _translate,
                [source for source in stale if source.parent == folder],
                Path(scratch, folder.relative_to(PACKAGE)),
                runtime,
            )
            for folder in dict.fromkeys(source.parent for source in longest_first)
        }
        jobs = []
        if runtime and not runtime.is_file():
            jobs.append(pool.submit(_compile_runtime, runtime, Path(scratch)))
        for source in longest_first:
            code = translations[source.parent].result() / f"{source.stem}.cpp"
            stamp_text = f"{stale[source]}\n{runtime.name if runtime else ''}"
            jobs.append(pool.submit(_compile_kernel, source, code, stamp_text, into))
        for job in jobs:
            job.result()


def _runtime(into: Path, cython: tuple[int, ...]) -> Path | None:
    """The module that holds Cython's own code for all kernels; an old Cython copies it into each.

    It is named after Cython's version, as a kernel works only with the one that it was made for.
    """
    if cython < _SHARING_CYTHON:
        return None
    return into / f"{_RUNTIME_PREFIX}{'_'.join(map(str, cython))}{EXTENSION_SUFFIXES[0]}"


def _remove_unused(into: Path) -> None:
    """This Python's modules of kernels that were deleted, and runtimes that no kernel needs."""
    suffix, needed = EXTENSION_SUFFIXES[0], set()
    for found in sorted(into.rglob(f"*_kernel{suffix}")):
        source = found.with_name(f"{_module_name(found)}.py")
        module, stamp = _installation["kernel_files"](source)
        if (PACKAGE / source.relative_to(into)).is_file():
            needed.add(_installation["read_stamp"](stamp)[1])
        else:
            module.unlink()
            stamp.unlink(missing_ok=True)
    for runtime in into.glob(f"{_RUNTIME_PREFIX}*{suffix}"):
        if runtime.name not in needed:
            runtime.unlink()


def _module_name(file: Path) -> str:
    return file.name.partition(".")[0]


def _require_tools() -> tuple[int, ...]:
    """Return Cython's version. An old one would fail with syntax errors that name no cause."""
    if not Path(sysconfig.get_path("include"), "Python.h").is_file():
        sys.exit("error: Python's headers are missing; on Debian or Ubuntu, install python3-dev")
    try:
        found = importlib.import_module("Cython").__version__
    except ImportError:
        found = "none"
    version = tuple(map(int, re.findall(r"\d+", found)))
    if version < _OLDEST_CYTHON:
        oldest = ".".join(map(str, _OLDEST_CYTHON))
        sys.exit(
            f"error: the kernels need Cython {oldest} or later, and {sys.executable} has {found}; "
            f"install a newer one: {sys.executable} -m pip install 'cython>={oldest}'"
        )
    return version


def _translate(sources: list[Path], folder: Path, runtime: Path | None) -> Path:
    """Write each source's C++ into a folder, and return that."""
    folder.mkdir(parents=True, exist_ok=True)
    names = [source.relative_to(ROOT) for source in sources]
    sharing = ["--shared", f"{PACKAGE.name}.{_module_name(runtime)}"] if runtime else []
    _run(f"the kernels in {names[0].parent}", *_CYTHON, "--cplus", *sharing, *names, "-o", folder)
    return folder


def _compile_runtime(module: Path, scratch: Path) -> None:
    """With little optimisation: it only unwraps arguments, and no kernel's loop calls it."""
    name = "Cython's runtime"
    code = scratch / f"{_module_name(module)}.c"  # Cython 3.1 and 3.2 write it only as C
    _run(name, *_CYTHON, "--generate-shared", code)
    _compile(name, code, module, "-O1")


def _compile_kernel(source: Path, code: Path, stamp_text: str, into: Path) -> None:
    module, stamp = _installation["kernel_files"](into / source.relative_to(PACKAGE))
    stamp.unlink(missing_ok=True)
    _compile(str(source.relative_to(ROOT)), code, module, "-O3")
    stamp.write_text(stamp_text)


def _compile(name: str, code: Path, module: Path, optimisation: str) -> None:
    print(f"Compiling {name}\n", end="", flush=True)  # one write, so that threads do not mingle
    module.parent.mkdir(parents=True, exist_ok=True)
    compiler = [*shlex.split(os.environ.get("CXX") or "c++"), optimisation, *_FLAGS, *_LINK]
    extra = shlex.split(f"{os.environ.get('CXXFLAGS', '')} {os.environ.get('LDFLAGS', '')}")
    # Beside the module, so that it is replaced in one step, even under a running node.
    with tempfile.TemporaryDirectory(prefix=".", dir=module.parent) as scratch:
        draft = Path(scratch, "draft")
        headers = f"-I{sysconfig.get_path('include')}"
        _run(name, *compiler, headers, "-xc++", code, "-xnone", "-o", draft, *extra)
        draft.replace(module)


def _run(name: str, *command: str | Path) -> None:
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
