"""The adapter under a system time that is set, by libfaketime in its process alone."""

import os
import sys
from pathlib import Path

import pytest
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry

from cmdp_planner.msg import Decision, StateUpdate
from cmdp_planner.nodes.common import qos
from test.nodes.adapter.test_node import DOCK, MAP

LIBRARY = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)


@pytest.mark.skipif(LIBRARY is None, reason="libfaketime is absent: apt-get install libfaketime")
def test_the_goals_go_on_when_the_system_time_steps_back(domain, probe, tmp_path):
    (tmp_path / "map.yaml").write_text(MAP)
    offset = tmp_path / "offset"
    offset.write_text("+0")
    faked = {"LD_PRELOAD": str(LIBRARY), "FAKETIME_TIMESTAMP_FILE": str(offset)}
    faked |= {"FAKETIME_CACHE_DURATION": "1", "FAKETIME_DONT_FAKE_MONOTONIC": "1"}
    settings = f"-p map:={tmp_path / 'map.yaml'} -p default_timeout:=1000.0 -p pose_timeout:=1000.0"
    command = [sys.executable, "-m", "cmdp_planner.nodes.adapter", "--ros-args", *settings.split()]
    domain.run(command, environment=os.environ | faked)
    updates, goals = probe.listen(StateUpdate, "state"), probe.listen(PoseStamped, "goal_pose")
    decisions = probe.publisher(Decision, "action", qos.LATCHED)
    poses, pose = probe.publisher(Odometry, "odom", qos.SENSOR), Odometry()
    pose.header.frame_id, at = "map", pose.pose.pose.position
    at.x, at.y, at.z = DOCK

    def until(condition, what):
        probe.wait_until(condition, what, each=lambda: poses.publish(pose))

    until(lambda: updates, "an update")
    act = Decision(header=updates[0].header, state="dock", command=Decision.ACT, action="out")
    decisions.publish(act)
    until(lambda: goals and goals[-1].pose.position.x == 100, "the goal")
    before = goals[-1].header.stamp.sec
    (tmp_path / "draft").write_text("-1000")
    (tmp_path / "draft").replace(offset)
    until(lambda: sum(goal.header.stamp.sec < before - 500 for goal in goals) > 10, "more goals")
    assert goals[-1].pose.position.x == 100
    assert {str(update.header.stamp) for update in updates} == {str(updates[0].header.stamp)}
