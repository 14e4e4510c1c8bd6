"""Keeps the progress file up to date from a thread, so that a slow disk delays no decision."""

from __future__ import annotations

import threading
import warnings

from cmdp_planner.errors import CmdpError
from cmdp_planner.execution.checkpoint import Checkpoint, CheckpointCodec, CheckpointError
from cmdp_planner.files import atomic_write
from cmdp_planner.maps.text import user_path
from cmdp_planner.mission import Mission
from cmdp_planner.model import Model

_MILESTONE_WAIT = 0.05  # seconds
_CLOSING_WAIT = 5.0
_RETRY = 1.0
_LARGEST = 1 << 30  # bytes


class ProgressFile:
    def __init__(self, path: str, model: Model, launched: Mission) -> None:
        self._path = user_path(path)
        self._codec = CheckpointCodec(model, launched)
        self._changed = threading.Condition()
        self._wanted: Checkpoint | None = None
        self._written: Checkpoint | None = None
        self._closed = False
        self.problem = ""  # why the last write failed

    def read(self) -> Checkpoint | None:
        """None if there is no file yet. One that cannot be used is refused, and left as it is."""
        try:
            if not self._path.exists():
                return None
            if not self._path.is_file() or self._path.stat().st_size > _LARGEST:
                raise CheckpointError("it is no progress file")
            if data := self._path.read_bytes():
                return self._codec.decode(data)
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
        self._write(checkpoint)
        self._wanted = self._written = checkpoint
        threading.Thread(target=self._keep_up, name="progress", daemon=True).start()

    def lags_a_milestone(self, checkpoint: Checkpoint) -> bool:
        """Whether the mission or its awaited waypoint has changed since the last `save`."""
        return self._wanted is None or checkpoint[:2] != self._wanted[:2]

    def save(self, checkpoint: Checkpoint) -> None:
        """Returns at once, but gives a milestone a moment to reach the disk before it is told."""
        if checkpoint == self._wanted:
            return
        milestone = self.lags_a_milestone(checkpoint)
        with self._changed:
            self._wanted = checkpoint
            self._changed.notify_all()
            if milestone and not self.problem:
                self._changed.wait_for(self._is_current, _MILESTONE_WAIT)

    def close(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._is_current() or self.problem, _CLOSING_WAIT)
            self._closed = True
            self._changed.notify_all()

    def _is_current(self) -> bool:
        return self._written is self._wanted

    def _keep_up(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._closed or not self._is_current())
                checkpoint = self._wanted
                if self._closed or checkpoint is None:
                    return
            try:
                self._write(checkpoint)
                problem = ""
            except CmdpError as error:
                problem = str(error)
            with self._changed:
                self.problem = problem
                self._written = None if problem else checkpoint
                self._changed.notify_all()
                if problem:
                    self._changed.wait_for(lambda: self._closed, _RETRY)

    def _write(self, checkpoint: Checkpoint) -> None:
        with atomic_write(self._path) as file:
            file.write(self._codec.encode(checkpoint))
