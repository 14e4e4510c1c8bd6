"""The progress file on a disk that is slow, or goes away."""

import threading
import time

import pytest

from cmdp_planner.errors import CmdpError
from cmdp_planner.execution.checkpoint import Checkpoint, CheckpointError
from cmdp_planner.mission import Mission
from cmdp_planner.nodes.progress_file import ProgressFile
from test.execution.bench import line

MODEL = line()
START = Checkpoint(Mission.of(MODEL), 0, None, (), None, None)


def file_at(path):
    return ProgressFile(str(path), MODEL, START.mission)


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_stuck_disk_holds_up_no_save_and_gets_the_latest(tmp_path, monkeypatch):
    file, unstuck = file_at(tmp_path / "progress"), threading.Event()
    file.open(START)
    monkeypatch.setattr("os.fsync", lambda _: unstuck.wait())
    for state in range(7):
        file.save(START._replace(state=state, waypoint=int(state >= 4)))
    assert file.read().state is None
    unstuck.set()
    file.close()
    assert (file.read().state, file.read().waypoint) == (6, 1)
    assert [path.name for path in tmp_path.iterdir()] == ["progress"]


def test_a_write_that_fails_is_reported_and_tried_again(tmp_path):
    folder = tmp_path / "card"
    folder.mkdir()
    file = file_at(folder / "progress")
    file.open(START)
    folder.rename(tmp_path / "unplugged")
    file.save(START._replace(state=3))
    until(lambda: "cannot write" in file.problem)
    (tmp_path / "unplugged").rename(folder)
    until(lambda: not file.problem)
    assert file.read().state == 3
    file.close()


def test_a_path_that_cannot_be_written_is_refused_before_launch(tmp_path):
    file = file_at(tmp_path / "missing" / "progress")
    assert file.read() is None
    with pytest.raises(CmdpError, match="cannot write"):
        file.open(START)


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(CheckpointError, match="no progress file"):
        file_at(tmp_path).read()


def test_an_empty_file_starts_afresh_with_a_warning(tmp_path):
    (tmp_path / "progress").touch()
    with pytest.warns(UserWarning, match="starts afresh"):
        assert file_at(tmp_path / "progress").read() is None
