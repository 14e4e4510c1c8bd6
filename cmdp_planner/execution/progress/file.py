"""The progress file, kept so that no decision waits for the disk to sync.

A change is appended as one line. That only copies it to the kernel, where it survives a kill. A
thread then replaces the file with a synced one, so a power cut leaves a whole first line.
"""

from __future__ import annotations

import os
import threading
import warnings
from contextlib import suppress

from cmdp_planner.errors import CmdpError
from cmdp_planner.execution.battery.readings import BatterySettings
from cmdp_planner.execution.progress.checkpoint import Checkpoint, CheckpointError
from cmdp_planner.execution.progress.codec import CheckpointCodec
from cmdp_planner.execution.progress.resuming import memory_of
from cmdp_planner.execution.situation import Situation
from cmdp_planner.files import atomic_write
from cmdp_planner.maps.text.decoding import user_path
from cmdp_planner.mission import Mission
from cmdp_planner.model import Model

_SYNC_PERIOD, _CLOSING_WAIT = 1.0, 5.0  # seconds
_LARGEST = 1 << 30  # bytes


class ProgressFile:
    def __init__(
        self, path: str, model: Model, launched: Mission, battery: BatterySettings | None = None
    ) -> None:
        self._path = user_path(path)
        self._codec = CheckpointCodec(model, launched, battery)
        self._lock = threading.Lock()  # for the next two; never held across a sync or a rename
        self._latest: Checkpoint
        self._descriptors: list[int] = []  # the file, and the draft that is about to replace it
        self._synced: Checkpoint | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_synced, name="progress", daemon=True)
        self.problem = ""  # why the last write failed

    def read(self) -> Checkpoint | None:
        """None if there is no file yet. One that cannot be used is refused, and left as it is."""
        try:
            if not self._path.exists():
                return None
            if not self._path.is_file() or self._path.stat().st_size > _LARGEST:
                raise CheckpointError("it is no progress file")
            if data := self._path.read_bytes():
                checkpoint = self._codec.decode(data)
                for change in self._codec.changes:
                    warnings.warn(change.describe(), stacklevel=1)
                return checkpoint
        except (OSError, CheckpointError) as error:
            why = error.strerror if isinstance(error, OSError) else error
            raise CheckpointError(
                f"cannot resume from {self._path}: {why}. The file is untouched; to start the "
                "mission afresh, move it away or set progress_file to another path"
            ) from error
        warnings.warn(f"{self._path} is empty, so the mission starts afresh", stacklevel=1)
        return None

    def open(self, checkpoint: Checkpoint) -> None:
        """The first write is not in the background: a bad path is found before launch."""
        self._latest = checkpoint
        self._replace(checkpoint)
        self._thread.start()

    def is_milestone(self, situation: Situation) -> bool:
        """Whether the mission, its awaited waypoint or a verdict is new since the last `save`."""
        saved = self._latest
        changed = situation.waypoint != saved.waypoint or memory_of(situation) != saved.memory
        return changed or situation.plans.ordered.mission is not saved.mission

    def save(self, checkpoint: Checkpoint) -> None:
        with self._lock:
            if checkpoint != self._latest:
                _append(self._descriptors, self._codec.encode_change(self._latest, checkpoint))
                self._latest = checkpoint

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_CLOSING_WAIT)

    def _keep_synced(self) -> None:
        closing = False
        while not closing:
            closing = self._closing.wait(_SYNC_PERIOD)
            if (checkpoint := self._latest) is not self._synced:
                try:
                    self._replace(checkpoint)
                    self.problem = ""
                except CmdpError as error:
                    self.problem = str(error)
        self._keep_open([])

    def _replace(self, checkpoint: Checkpoint) -> None:
        try:
            with atomic_write(self._path) as draft:
                draft.write(self._codec.encode(checkpoint))
                draft.flush()
                descriptor = os.dup(draft.fileno())
                with self._lock:  # from here on, both files get every change
                    self._descriptors.append(descriptor)
                    if self._latest is not checkpoint:
                        _append([descriptor], self._codec.encode_change(checkpoint, self._latest))
            self._synced = checkpoint
        finally:  # a failure may have come before the rename or after it
            self._keep_open([each for each in self._descriptors if self._is_the_file(each)])

    def _is_the_file(self, descriptor: int) -> bool:
        with suppress(OSError):
            return os.path.samestat(os.fstat(descriptor), self._path.stat())
        return False

    def _keep_open(self, wanted: list[int]) -> None:
        with self._lock:
            unwanted, self._descriptors = set(self._descriptors) - set(wanted), wanted
        for descriptor in unwanted:
            with suppress(OSError):
                os.close(descriptor)


def _append(descriptors: list[int], line: bytes) -> None:
    for descriptor in descriptors:
        with suppress(OSError):  # the next replacement makes up for it, or reports the fault
            os.write(descriptor, line)
