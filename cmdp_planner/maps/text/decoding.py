"""From a file's bytes to its text, however an editor saved it.

A legacy code page is named on line 1 or 2. Without that, Western names are read as Windows-1252
with a warning, and others are refused.
"""

from __future__ import annotations

import codecs
import os
import re
import stat
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from cmdp_planner.errors import LimitError, MapError, MapWarning

MAX_TEXT_BYTES = 128 << 20

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_UNMARKED = (  # a map begins with ASCII, whose zero bytes show the width and the order
    (rb"[^\0]\0{3}[^\0]\0{3}", "utf-32-le"),
    (rb"\0{3}[^\0]\0{3}[^\0]", "utf-32-be"),
    (rb"[^\0]\0.{0,6}\0", "utf-16-le"),
    (rb"\0[^\0].{0,6}\0", "utf-16-be"),
)
_DECLARATION = re.compile(rb"(?:.*\n)?[ \t]*(?:#|//)[ \t*-]*(?:en)?coding[:=][ \t]*([-\w]+)")
_QUOTED_OR_COMMENT = re.compile(rb"""("[^"\n]*"|'[^'\n]*')|(?:(?<!\S)#|(?<![^\s;])//).*""")
_NOT_WESTERN = re.compile(  # there, accented letters stand among plain ones
    rb"[\x80-\xff]{3}|(?<![A-Za-z])[\x80-\xff]{2}(?![A-Za-z])|[\x81\x8d\x8f\x90\x9d]"
)
_REMEDY = "save the file as UTF-8, or name its code page on the first line: # coding: cp1251"

_reads: ContextVar[list[Path]] = ContextVar("reads")


def user_path(path: str | os.PathLike[str]) -> Path:
    """A path with `~` expanded, which a parameter file leaves to us."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's raises for an unknown user)


@contextmanager
def recording_reads() -> Iterator[list[Path]]:
    """Collects the files that are opened, among them those that a map only names."""
    token = _reads.set([])
    try:
        yield _reads.get()
    finally:
        _reads.reset(token)


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """Open a regular file. Reading a pipe or a device might never end."""
    try:
        if "\0" in str(path) or not stat.S_ISREG(path.stat().st_mode):
            raise MapError(f"cannot read {path}: it is not a regular file")
        _reads.get([]).append(path)
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise MapError(f"cannot read {path}: {error.strerror or error}") from None


def read_text(path: Path) -> str:
    """A file's text, with no byte-order mark and with every line ending in a line feed."""
    with opened(path) as file:
        size = path.stat().st_size
        if size > MAX_TEXT_BYTES:
            raise LimitError(
                f"{path}: it has {size:,} bytes and the limit for a text map is "
                f"{MAX_TEXT_BYTES:,}; describe the map as a grid, or build it from arrays"
            )
        data = file.read(size)
    text = _decode(data, path).lstrip("\ufeff").removesuffix("\x1a")
    if "\0" in text:
        raise _not_text(path)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _not_text(path: Path) -> MapError:
    return MapError(
        f"{path}: this is not text, or it is damaged; a map is a YAML, JSON, PRISM or JANI file, "
        "or a .cmdp file that `cmdp-planner convert` wrote"
    )


def _decode(data: bytes, path: Path) -> str:
    wide = [name for mark, name in _MARKS if data.startswith(mark)]
    wide += [name for start, name in _UNMARKED if re.match(start, data, re.DOTALL)]
    if wide:
        try:
            return data.decode(wide[0])
        except UnicodeError:
            raise _not_text(path) from None
    try:
        # Even against a declaration, which stays behind when an editor converts the file.
        return data.decode()
    except UnicodeError:
        if b"\0" in data:
            raise _not_text(path) from None
    data = data.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    declared = _DECLARATION.match(data)
    return _as_declared(data, declared[1].decode(), path) if declared else _undeclared(data, path)


def _as_declared(data: bytes, encoding: str, path: Path) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise MapError(f"{path}, line 1: there is no code page {encoding!r}; {_REMEDY}") from None
    except UnicodeError as error:
        line = _line(data, getattr(error, "start", 0))
        raise MapError(
            f"{path}, line {line}: this is not {encoding}, as the file declares; {_REMEDY}"
        ) from None


def _undeclared(data: bytes, path: Path) -> str:
    """Bytes do not tell their code page, so a guess is announced and a poor one is not made."""
    meaningful = _QUOTED_OR_COMMENT.sub(rb"\1", data)
    try:
        meaningful.decode()
    except UnicodeDecodeError as error:
        start = error.start
    else:
        return data.decode(errors="replace")
    if foreign := _NOT_WESTERN.search(meaningful):
        raise MapError(
            f"{path}, line {_line(meaningful, foreign.start())}: this is not UTF-8, and its code "
            f"page cannot be told; {_REMEDY}"
        )
    word = re.findall(rb"[\w\x80-\xff]*\Z", meaningful[max(0, start - 20) : start])[0]
    word += re.findall(rb"[\w\x80-\xff]*", meaningful[start : start + 20])[0]
    warnings.warn(
        f"{path}, line {_line(meaningful, start)}: this is not UTF-8, so it was read as "
        f"Windows-1252, which gives {word.decode('cp1252')!r}; if that is wrong, {_REMEDY}",
        MapWarning,
        stacklevel=2,
    )
    return data.decode("cp1252", errors="replace")


def _line(data: bytes, offset: int) -> int:
    return data.count(b"\n", 0, offset) + 1
