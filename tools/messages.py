"""Generate `cmdp_planner.msg`, `.srv` and `.action` with the ROS 2 wheels, as colcon would."""

from __future__ import annotations

import argparse
import hashlib
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from importlib.metadata import distribution
from pathlib import Path

from tools import PACKAGE, ROOT

REQUIREMENTS = ROOT / "tools" / "message-requirements.txt"
KINDS = ("msg", "srv", "action")

_PRELOAD = """
# rosidl opens these by bare name, which ignores the RUNPATH but finds a library already loaded.
import ctypes as _ctypes
import pathlib as _pathlib

for _kind in ("fastrtps_c", "introspection_c"):
    _name = f"libcmdp_planner__rosidl_typesupport_{_kind}.so"
    _ctypes.CDLL(str(_pathlib.Path(__file__).parents[1] / _name))
"""


def wanted() -> bool:
    """Whether the ROS wheels exist for this Python, and the user has not declined them."""
    libc, version = platform.libc_ver()
    return (
        os.environ.get("CMDP_PLANNER_NO_ROS", "") in ("", "0")
        and (sys.implementation.name, sysconfig.get_platform()) == ("cpython", "linux-x86_64")
        and not sysconfig.get_config_var("Py_GIL_DISABLED")
        and sys.version_info[:2] <= (3, 14)
        and libc == "glibc"
        and tuple(map(int, version.split(".")[:2])) >= (2, 28)
    )


def requirements() -> list[str]:
    """What `build` needs from pip."""
    lines = REQUIREMENTS.read_text().splitlines() if wanted() else []
    return [line for line in lines if not line.startswith("#")]


def build(into: Path = PACKAGE) -> None:
    """Put the modules and their libraries in a package folder, if wanted and not up to date."""
    stamp, digest = into / "msg" / "sources.sha256", _digest()
    if not wanted() or (stamp.is_file() and stamp.read_text() == digest):
        return
    print("Generating the ROS messages\n", end="", flush=True)  # one write, as for the kernels
    into.mkdir(parents=True, exist_ok=True)
    # Never reused: a CMake cache would name a build environment that pip has since deleted.
    with tempfile.TemporaryDirectory() as scratch:
        stage = _generate(Path(scratch))
        modules = stage / "python" / PACKAGE.name
        stamp.unlink(missing_ok=True)
        for old in into.glob("*__rosidl_*.so"):
            old.unlink()  # not overwritten, so that a running node keeps its copy
        for library in (*stage.glob("lib/*.so"), *modules.glob("*.so")):
            shutil.copy(library, into)
        for kind in KINDS:
            shutil.rmtree(into / kind, ignore_errors=True)
            if (modules / kind).is_dir():
                unused = shutil.ignore_patterns("*.c", "__pycache__")
                shutil.copytree(modules / kind, into / kind, ignore=unused)
                with (into / kind / "__init__.py").open("a") as module:
                    module.write(_PRELOAD)
    stamp.write_text(digest)


def _interfaces() -> list[Path]:
    return [path for kind in KINDS for path in sorted(ROOT.glob(f"{kind}/*.{kind}"))]


def _digest() -> str:
    digest = hashlib.sha256(sys.implementation.cache_tag.encode())
    for path in (*_interfaces(), REQUIREMENTS):
        digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()


def _generate(scratch: Path) -> Path:
    """Run CMakeLists.txt, and return the prefix that it installed into."""
    build, stage, prefix = scratch / "build", scratch / "stage", _ros_prefix()
    # A copy, since CMake refuses NumPy's headers when they lie in a .venv of the source folder.
    source = scratch / "source"
    for path in (ROOT / "CMakeLists.txt", ROOT / "package.xml", *_interfaces()):
        copy = source / path.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, copy)
    settings = {
        "MESSAGES_ONLY": "ON",
        "BUILD_TESTING": "OFF",
        "CMAKE_BUILD_TYPE": "Release",
        "CMAKE_INSTALL_PREFIX": stage,
        "CMAKE_INSTALL_RPATH": "$ORIGIN",
        "Python3_EXECUTABLE": sys.executable,
        "PYTHON_INSTALL_DIR": "python",
    }
    # These replace the prefixes of any ROS 2 that the shell has sourced.
    environment = os.environ | {
        "AMENT_PREFIX_PATH": str(prefix),
        "CMAKE_PREFIX_PATH": str(prefix),
        "PATH": f"{prefix / 'bin'}{os.pathsep}{os.environ.get('PATH', os.defpath)}",
    }
    definitions = [f"-D{name}={value}" for name, value in settings.items()]
    for arguments in (
        ["-S", str(source), "-B", str(build), "-GNinja", *definitions],
        ["--build", str(build), "--target", "install"],
    ):
        result = subprocess.run(
            ["cmake", *arguments], env=environment, capture_output=True, text=True, check=False
        )
        if result.returncode:
            sys.exit(f"{result.stdout}{result.stderr}\nerror: cannot generate the ROS messages")
    return stage


def _ros_prefix() -> Path:
    """Where the wheels put share/ and lib/, which under pip's isolation is not `sys.prefix`."""
    files = distribution("ros-ament-cmake").files or []
    config = next(file for file in files if file.name == "ament_cmakeConfig.cmake")
    return Path(config.locate()).resolve().parents[3]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="only fail where there is no ROS")
    parser.add_argument("--requirements", action="store_true", help="only list them, for pip")
    arguments = parser.parse_args()
    if arguments.requirements:
        print(*requirements())
    elif not arguments.check:
        build()
    elif not wanted():
        sys.exit(
            "error: this needs the ROS 2 wheels, which exist for CPython 3.10 to 3.14 on Linux "
            "x86_64 with glibc 2.28 or later, and CMDP_PLANNER_NO_ROS must be unset. "
            "`make build` installs the library and the command line without them; "
            "for the nodes, build with colcon (docs/install.md)."
        )


if __name__ == "__main__":
    main()
