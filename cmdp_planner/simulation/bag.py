"""Reading a rosbag2 recording, MCAP or sqlite3, without ROS."""

from __future__ import annotations

import difflib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from cmdp_planner.errors import CmdpError, import_extra

_STORAGE = (".mcap", ".db3")


class BagError(CmdpError, ValueError):
    """A bag cannot be read, or lacks what is asked of it."""


class Record(NamedTuple):
    time: float  # seconds, when the recorder received it
    topic: str
    message: Any


class Bag:
    """An open recording: a bag's folder, or one of its storage files."""

    def __init__(self, path: Path) -> None:
        highlevel = import_extra("rosbags.highlevel", "bags")
        self.path = path
        sources = _sources(path)
        with self._reading():
            self._reader = highlevel.AnyReader(sources)
            self._reader.open()

    def close(self) -> None:
        self._reader.close()

    def topics(self, message_type: str) -> list[str]:
        """The topics of one type that have messages."""
        connections = self._reader.connections
        return sorted({c.topic for c in connections if c.msgtype == message_type and c.msgcount})

    def require(self, topic: str, message_type: str, option: str) -> None:
        """Refuse a topic that has no messages of this type, naming the option that picks another."""
        candidates = self.topics(message_type)
        if topic in candidates:
            return
        others = {c.msgtype for c in self._reader.connections if c.topic == topic} - {message_type}
        problem = f"has the type {min(others)} on" if others else "has no messages on"
        if candidates:
            closest = difflib.get_close_matches(topic, candidates, n=1, cutoff=0)[0]
            advice = f"{message_type} is on {', '.join(candidates)}: try {option} {closest}"
        else:
            advice = f"no topic in it carries {message_type}, so record that too"
        raise BagError(f"the bag {self.path} {problem} {topic}; {advice}")

    def records(self, types: Mapping[str, str]) -> Iterator[Record]:
        """The messages of some topics, given with their types, in the order of recording."""
        wanted = [c for c in self._reader.connections if types.get(c.topic) == c.msgtype]
        missing = sum(connection.msgcount for connection in wanted)
        with self._reading():
            for connection, time, data in self._reader.messages(wanted):
                missing -= 1
                message = self._reader.deserialize(data, connection.msgtype)
                yield Record(time / 1e9, connection.topic, message)
        if missing > 0:
            raise BagError(
                f"the bag {self.path} is truncated: {missing:,} of the messages that its metadata "
                "lists are not in it; run `ros2 bag reindex` on it to replay the rest"
            )

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except PermissionError as error:
            raise BagError(f"cannot read the bag {self.path}: {error.strerror}") from error
        except Exception as error:  # damage surfaces from sqlite, zstd, struct and rosbags alike
            if "no type definitions" in str(error):
                raise BagError(
                    f"the bag {self.path} holds no message definitions; record it with ROS 2 "
                    "Jazzy or later, or rewrite it there with `ros2 bag convert`"
                ) from error
            cause = " ".join(str(error).split()).rstrip(".") or type(error).__name__
            raise BagError(
                f"the bag {self.path} is truncated or damaged ({cause}); if the recorder was "
                "killed, mend it with `mcap recover` or sqlite3's `.recover`, then "
                "`ros2 bag reindex`"
            ) from error


def _sources(path: Path) -> list[Path]:
    if path.name == "metadata.yaml" and path.is_file():
        return [path.parent]
    if (path / "metadata.yaml").is_file() or (path.is_file() and path.suffix in _STORAGE):
        return [path]
    if not path.exists():
        raise BagError(f"there is no bag at {path}")
    # A recorder that was killed has written no metadata.yaml.
    files = sorted(file for suffix in _STORAGE for file in path.glob(f"*{suffix}"))
    if not files:
        raise BagError(
            f"{path} is not a ROS 2 bag; give the bag's folder, or its .mcap or .db3 file"
        )
    return files
