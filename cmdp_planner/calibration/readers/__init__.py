"""A reader for each kind of log. The content tells the kind, since names vary.

    kind         power                          velocity, while it is valid
    ULog         battery_status                 vehicle_local_position
    DataFlash    BAT or CURR                    the EKF's, or else the GPS's
    telemetry    BATTERY_STATUS or SYS_STATUS   GLOBAL_POSITION_INT or LOCAL_POSITION_NED

Any log but a bag may be gzipped. Logs are read one at a time, and an hour takes a few MB of memory.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from pathlib import Path

from cmdp_planner.calibration.log import Log, LogError
from cmdp_planner.calibration.readers import dataflash, rosbag, table, telemetry, ulog
from cmdp_planner.calibration.readers.columns import Column
from cmdp_planner.calibration.readers.rosbag import BagTopics
from cmdp_planner.calibration.readers.source import Source, open_source
from cmdp_planner.errors import CmdpError

_SUFFIXES = (".ulg", ".ulog", ".bin", ".tlog", ".csv", ".tsv", ".mcap", ".db3")


def logs_at(path: Path) -> list[Path]:
    """A log, or all those in a folder."""
    if not os.path.lexists(path):
        raise CmdpError(f"there is no log at {path}")
    logs = list(_within(path)) if path.is_dir() else [path]
    if not logs:
        raise CmdpError(f"{path} has no bag, and no file that ends in {', '.join(_SUFFIXES)}")
    return logs


def is_named_as_log(path: Path) -> bool:
    name = path.name.lower().removesuffix(".gz")
    return name.endswith(_SUFFIXES) or name == "metadata.yaml"


def read_log(
    path: Path, topics: BagTopics | None = None, columns: Mapping[str, Column] | None = None
) -> Log:
    """Raises `LogError` with the reason if the log cannot be read."""
    if path.is_dir() or path.suffix in (".mcap", ".db3") or path.name == "metadata.yaml":
        return rosbag.read(path, topics or BagTopics())
    with open_source(path) as source:
        return _read_file(source, columns or {})


def _read_file(source: Source, columns: Mapping[str, Column]) -> Log:
    head = source.head
    if not head:
        raise LogError("it is cut short" if source.cut_short else "it is empty")
    if head.startswith(b"#ROSBAG"):
        raise LogError("it is a ROS 1 bag; turn it into a ROS 2 bag with `rosbags-convert`")
    if head.startswith(b"FMT,"):
        raise LogError("it is a DataFlash log as text; give the .bin file that it was made from")
    for reader in (ulog, dataflash, telemetry):
        if reader.recognizes(head):
            log: Log = reader.read(source)
            return log
    return table.read(source, columns)


def _within(folder: Path) -> Iterator[Path]:
    if (folder / "metadata.yaml").is_file():
        yield folder
        return
    try:
        entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    except OSError as error:
        raise CmdpError(f"cannot read {folder}: {error.strerror}") from None
    for entry in entries:
        if entry.is_dir() and not entry.is_symlink():
            yield from _within(entry)
        elif is_named_as_log(entry):
            yield entry
