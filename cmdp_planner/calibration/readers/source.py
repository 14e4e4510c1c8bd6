"""A log's bytes as a stream, whether or not the file is gzipped."""

from __future__ import annotations

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from cmdp_planner.calibration.log import LogError
from cmdp_planner.errors import MapError
from cmdp_planner.maps.text.decoding import opened

CHUNK = 1 << 16

_HEAD = 4096


class Source(io.RawIOBase):
    """Where a gzipped file stops early, the stream ends there and `cut_short` is set."""

    def __init__(self, file: BinaryIO) -> None:
        zipped = file.read(2) == b"\x1f\x8b"
        file.seek(0)
        self._file: Any = gzip.GzipFile(fileobj=file) if zipped else file
        self.cut_short = False
        self.head = self.read(_HEAD) or b""
        self.seek(0)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return int(self._file.seek(offset, whence))

    def readinto(self, buffer: Any) -> int:
        try:
            data = self._file.read1(len(buffer))
        except EOFError:
            self.cut_short = True
            return 0
        except (zlib.error, gzip.BadGzipFile) as error:
            raise LogError(f"its compression is damaged ({error})") from None
        buffer[: len(data)] = data
        return len(data)


@contextmanager
def open_source(path: Path) -> Iterator[Source]:
    try:
        with opened(path) as file:
            yield Source(file)
    except MapError as error:
        raise LogError(str(error).replace(f"cannot read {path}", "it cannot be read")) from None
