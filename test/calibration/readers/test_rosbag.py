import sqlite3
from contextlib import closing

import numpy as np
import pytest

from cmdp_planner.calibration.readers.rosbag import BagTopics
from test.calibration.synthetic import PERIOD
from test.calibration.writers import bag


@pytest.mark.parametrize("options", [{}, {"storage": "sqlite3"}, {"pace": 20}], ids=str)
def test_a_bag_is_read_by_its_stamps(options, tmp_path, columns, read, assert_whole):
    assert_whole(read(bag(tmp_path / "bag", columns, ("/pose", "/goal_pose"), **options)))


def test_a_bag_with_no_definitions_is_read(tmp_path, columns, read, assert_whole):
    path = bag(tmp_path / "bag", columns, storage="sqlite3")
    with closing(sqlite3.connect(path / "bag.db3")) as database, database:
        database.execute("DELETE FROM message_definitions")
        database.execute("UPDATE schema SET schema_version = 3")
    assert_whole(read(path))


def test_the_user_chooses_between_two_poses(tmp_path, columns, read, assert_whole):
    path = bag(tmp_path / "bag", columns, ("/one", "/two"))
    assert "/one, /two; choose with --pose-topic" in read(path).skipped[0].reason
    assert_whole(read(path, topics=BagTopics(pose="two")))


def test_a_positive_current_is_discharge_only_on_evidence(tmp_path, columns, read, assert_whole):
    assert "wrong sign" in read(bag(tmp_path / "silent", columns, sign=1)).skipped[0].reason
    found = read(bag(tmp_path / "discharging", columns, sign=1, status=2))
    assert_whole(found)
    assert "positive in discharge" in found.notes[0]


def test_a_fine_gauge_stands_in_for_the_current_on_request(tmp_path, columns, read, assert_whole):
    used = np.cumsum(columns["voltage_v"] * columns["current_a"]) * PERIOD / 3600
    gauged = columns | {"charge_percent": 100 - used / 50 * 100}
    path = bag(tmp_path / "bag", gauged, sign=np.nan)
    assert "no current sensor; --from-gauge" in read(path).skipped[0].reason
    assert_whole(read(path, gauge_wh=50))
