"""Writing a file so that a crash or a power cut leaves the old one or the new one, whole."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from cmdp_planner.errors import CmdpError


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a binary file that replaces `path` only if the block ends without an error."""
    final = Path(path).resolve()
    draft = final.parent / f".{final.name[:100]}.{secrets.token_hex(4)}.tmp"
    try:
        if final.exists() and not final.is_file():
            raise CmdpError(f"cannot write {path}: it is not a regular file")
        with draft.open("xb") as file:
            try:
                yield file
                file.flush()
                os.fsync(file.fileno())
                draft.replace(final)
            finally:
                draft.unlink(missing_ok=True)
        folder = os.open(final.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    except OSError as error:
        raise CmdpError(f"cannot write {path}: {error.strerror or error}") from error
