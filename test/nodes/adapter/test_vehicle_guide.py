"""The files of docs/vehicle.md, and the shipped parameter files, work as they stand."""

import re

import pytest
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState

from cmdp_planner.installation import config_path
from cmdp_planner.msg import Decision
from cmdp_planner.nodes.common import qos
from test.paths import ROOT


@pytest.mark.parametrize("shipped", [None, "mavros.yaml", "nav2.yaml"])
def test_a_vehicle_that_follows_its_goals_completes_the_first_mission(
    domain, probe, tmp_path, shipped
):
    guide = (ROOT / "docs/vehicle.md").read_text()
    for name, text in re.findall(r"```yaml\n# (\S+)\n(.*?)```", guide, re.DOTALL):
        (tmp_path / name).write_text(text)
    params_file = config_path(shipped) if shipped else tmp_path / "params.yaml"
    for node, more in (("planner", {}), ("adapter", {"jump_time": 0})):  # this vehicle jumps
        parameters = {"map": tmp_path / "site.yaml", **more}
        domain.start(node, parameters, params_file=params_file, namespace="v")
    goals = probe.listen(PoseStamped, "/v/goal_pose")
    decisions = probe.listen(Decision, "/v/action", qos.LATCHED)
    poses = probe.publisher(Odometry, "/v/odom", qos.SENSOR)
    batteries = probe.publisher(BatteryState, "/v/battery_state", qos.SENSOR)

    def jump_to_the_goal():
        odometry = Odometry()
        odometry.header.frame_id = "map"
        if goals:
            odometry.pose.pose = goals[-1].pose
        batteries.publish(BatteryState(percentage=0.96, voltage=16.0, present=True, location="id0"))
        poses.publish(odometry)

    probe.wait_until(
        lambda: decisions and decisions[-1].command == Decision.DONE, "DONE", each=jump_to_the_goal
    )
    places = [(p.x, p.y, p.z) for p in (goal.pose.position for goal in goals)]
    assert (160, 100, 10) in places
    assert places[-1] == (0, 0, 10)
