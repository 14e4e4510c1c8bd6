"""Reading a rosbag2 recording, MCAP or sqlite3, without ROS."""

from __future__ import annotations

import difflib
import heapq
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from importlib import metadata
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from cmdp_planner.errors import CmdpError, MissingExtraError, import_extra

_STORAGE = (".mcap", ".db3")
_OLDEST_ROSBAGS = (0, 11, 9)


class BagError(CmdpError, ValueError):
    """A bag cannot be read, or lacks what is asked of it."""


class Record(NamedTuple):
    time: float  # seconds, when the recorder received it
    topic: str
    message: Any


class Bag:
    """An open recording: a bag's folder, or one of its storage files.

    Only the types that are read get parsed, so no other topic can make the bag unreadable.
    """

    def __init__(self, path: Path) -> None:
        rosbag2 = import_extra("rosbags.rosbag2", "bags")
        _require_recent_rosbags()
        self.path = path
        with self._reading(), ExitStack() as opened:
            self._readers = [opened.enter_context(rosbag2.Reader(one)) for one in _sources(path)]
            self._opened = opened.pop_all()
        self._connections = [each for reader in self._readers for each in reader.connections]

    def close(self) -> None:
        self._opened.close()

    def topics(self, message_type: str) -> list[str]:
        """The topics of one type that have messages."""
        found = (c.topic for c in self._connections if c.msgtype == message_type and c.msgcount)
        return sorted(set(found))

    def require(self, topic: str, message_type: str, option: str) -> None:
        """Refuse a topic with no messages of this type, naming the option that picks another."""
        candidates = self.topics(message_type)
        if topic in candidates:
            return
        others = {c.msgtype for c in self._connections if c.topic == topic} - {message_type}
        problem = f"has the type {min(others)} on" if others else "has no messages on"
        if candidates:
            closest = difflib.get_close_matches(topic, candidates, n=1, cutoff=0)[0]
            advice = f"{message_type} is on {', '.join(candidates)}: try {option} {closest}"
        else:
            advice = f"no topic in it carries {message_type}, so record that too"
        raise BagError(f"the bag {self.path} {problem} {topic}; {advice}")

    def records(self, types: Mapping[str, str]) -> Iterator[Record]:
        """The messages of some topics, given with their types, in the order of recording."""
        streams, missing = [], 0
        with self._reading():
            store = self._typestore(set(types.values()))
            for reader in self._readers:
                listed, stored = (
                    [c for c in connections if types.get(c.topic) == c.msgtype]
                    for connections in (reader.connections, _stored_connections(reader))
                )
                missing += sum(connection.msgcount for connection in listed)
                if stored:
                    streams.append(reader.messages(stored))
            for connection, time, data in heapq.merge(*streams, key=itemgetter(1)):
                missing -= 1
                message = store.deserialize_cdr(data, connection.msgtype)
                yield Record(time / 1e9, connection.topic, message)
        if missing > 0:
            raise BagError(
                f"the bag {self.path} is truncated: {missing:,} of the messages that its metadata "
                "lists are not in it; run `ros2 bag reindex` on it to replay the rest"
            )

    def _typestore(self, names: set[str]) -> Any:
        """The bag's own definitions, which hold for the version that made the recording."""
        typesys = import_extra("rosbags.typesys", "bags")
        store = typesys.get_typestore(typesys.Stores.EMPTY)
        definitions = {c.msgtype: c.msgdef for c in self._connections if c.msgdef.data}
        for name in names:
            if name not in definitions:
                raise BagError(
                    f"the bag {self.path} does not define {name}; record with ROS 2 Jazzy or "
                    "later, in a shell that has this package's workspace sourced"
                )
            text = definitions[name].data
            if definitions[name].format.name == "MSG":
                store.register(typesys.get_types_from_msg(text, name))
            else:
                for part in filter(str.strip, re.split(r"={80}\nIDL: .*\n", text)):
                    store.register(typesys.get_types_from_idl(part))
        return store

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except BagError:
            raise
        except PermissionError as error:
            raise BagError(f"cannot read the bag {self.path}: {error.strerror}") from error
        except Exception as error:  # damage surfaces from sqlite, zstd, struct and rosbags alike
            cause = " ".join(str(error).split()).rstrip(".") or type(error).__name__
            raise BagError(
                f"the bag {self.path} is truncated or damaged ({cause}); if the recorder was "
                "killed, mend it with `mcap recover` or sqlite3's `.recover`, then "
                "`ros2 bag reindex`"
            ) from error


def _require_recent_rosbags() -> None:
    """An older one fails on good bags, as if they were damaged."""
    found = metadata.version("rosbags")
    if tuple(map(int, re.findall(r"\d+", found)[:3])) < _OLDEST_ROSBAGS:
        raise MissingExtraError(
            f"reading a bag needs rosbags 0.11.9 or later, not {found}: pip install -U rosbags"
        )


def _stored_connections(reader: Any) -> list[Any]:
    """As the storage files have them. rosbags skips a topic whose QoS differs in metadata.yaml."""
    files = getattr(reader.storage, "storages", [reader.storage])
    return [connection for file in files for connection in file.connections]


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
