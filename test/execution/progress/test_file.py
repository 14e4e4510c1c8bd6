"""The progress file on a disk that is slow, or goes away."""

import json
import os
import threading
import time
from pathlib import Path

import pytest

from cmdp_planner.errors import CmdpError
from cmdp_planner.execution.progress.checkpoint import Checkpoint, CheckpointError
from cmdp_planner.execution.progress.file import ProgressFile
from cmdp_planner.mission import Mission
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


def test_every_save_would_survive_a_kill_while_the_disk_is_stuck(tmp_path, monkeypatch):
    file, syncing, unstuck = file_at(tmp_path / "progress"), threading.Event(), threading.Event()
    file.open(START)
    monkeypatch.setattr("os.fsync", lambda _: (syncing.set(), unstuck.wait()))
    for state in range(7):
        file.save(START._replace(state=state, waypoint=int(state >= 4)))
        assert file.read()[1:3] == (int(state >= 4), state)
        assert syncing.wait(60)
    unstuck.set()
    file.close()
    saved = json.loads((tmp_path / "progress").read_text())
    assert (saved["state"], saved["waypoint"]) == ("p6", 1)
    assert [path.name for path in tmp_path.iterdir()] == ["progress"]


def test_no_save_is_lost_to_a_replacement_and_no_file_stays_open(tmp_path, monkeypatch):
    monkeypatch.setattr("cmdp_planner.execution.progress.file._SYNC_PERIOD", 0)
    path, patrol = tmp_path / "progress", Mission.of(MODEL, "patrol")
    file = file_at(path)
    file.open(START)
    for step in range(1000):
        mission = patrol if step // 3 % 2 else START.mission
        file.save(START._replace(mission=mission, level=-step, ceiling=0.5))
        saved = file.read()
        assert (saved.level, saved.mission.objective) == (-step, mission.objective)
    file.close()
    still_open = [os.path.realpath(link) for link in Path("/proc/self/fd").glob("*")]
    assert not [name for name in still_open if str(tmp_path) in name]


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
