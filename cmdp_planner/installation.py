"""Where this copy of the package keeps its files, and whether its kernels match their sources.

The build runs this file on its own, before there is a package to import: standard library only.
"""

from __future__ import annotations

import hashlib
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

# Not resolved: under `colcon build --symlink-install` the link's folder is the installed one.
_PACKAGE = Path(__file__).absolute().parent


def config_path(name: str = "") -> Path:
    """A path in the package's config/ folder, in a checkout or a pip or colcon install."""
    if (_PACKAGE.parent / "package.xml").is_file():
        return _PACKAGE.parent / "config" / name
    for prefix in _PACKAGE.parents:
        if (config := prefix / "share" / _PACKAGE.name / "config").is_dir():
            return config / name
    raise FileNotFoundError(f"no share/{_PACKAGE.name}/config lies above {_PACKAGE}; reinstall")


def require_compiled_kernels(package: Path = _PACKAGE) -> None:
    """Refuse to run a kernel that is not compiled, or was compiled from another source."""
    stale = stale_kernels(package, package)
    if stale:
        names = ", ".join(str(source.relative_to(package)) for source in stale)
        raise ImportError(
            f"in {package}, these kernels are not compiled for this Python, or have changed "
            f"since: {names}. Run `make build` in a checkout, or `colcon build` in a workspace. "
            "To use an installed copy instead, leave the checkout's folder: it hides that copy."
        )


def stale_kernels(package: Path, built: Path) -> dict[Path, str]:
    """The kernel sources that have no matching module under `built`, each with its digest.

    Contents are compared, since installers and version control keep no modification times.
    """
    headers = {path: path.read_bytes() for path in sorted(package.rglob("*.pxd"))}
    stale = {}
    for source in sorted(package.rglob("*_kernel.py")):
        digest = _digest(source, headers)
        module, stamp = kernel_files(built / source.relative_to(package))
        compiled_from, runtime = read_stamp(stamp)
        has_runtime = not runtime or (built / runtime).is_file()
        if not (module.is_file() and compiled_from == digest and has_runtime):
            stale[source] = digest
    return stale


def kernel_files(source: Path) -> tuple[Path, Path]:
    """A kernel's compiled module for this Python, and the stamp that says how it was made."""
    module = source.with_name(source.stem + EXTENSION_SUFFIXES[0])
    return module, module.with_suffix(".sha256")


def read_stamp(stamp: Path) -> tuple[str, str]:
    """The digest of a kernel's sources, and the shared runtime file that it needs, if any."""
    digest, _, runtime = (stamp.read_text() if stamp.is_file() else "").partition("\n")
    return digest, runtime


def _digest(source: Path, headers: dict[Path, bytes]) -> str:
    """Of a kernel and the .pxd files that it uses, directly or through one another.

    Any mention of a file's name counts as a use, so that no way of importing it is missed.
    """
    text, unused = source.read_bytes(), dict(headers)
    while used := [path for path in unused if path.stem.encode() in source.stem.encode() + text]:
        text += b"".join(unused.pop(path) for path in used)
    return hashlib.sha256(text).hexdigest()
