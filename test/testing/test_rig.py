"""The rig with a user's own parts, on both clocks, and what it refuses."""

import math
import sys
import time

import pytest

from cmdp_planner import CmdpError
from cmdp_planner.installation import config_path
from cmdp_planner.msg import Status
from cmdp_planner.testing import BatteryMessage, Breach, Rig


def site(mast=60, **keys):
    vehicle = {
        "battery": {"energy_wh": 30, "reserve": 0.1, "full": 0.95},
        "power": {0: 200, 10: 220},
        "acceleration": 4,
    }
    places = {"pad": {"x": 0, "y": 0}, "mast": {"x": mast, "y": 0}}
    return {
        "format": "cmdp-map/1",
        "initial": "pad",
        "reloads": ["pad"],
        "targets": ["mast"],
        "site": {"vehicle": vehicle, "places": places, **keys},
    }


# A bench in a process of its own: a cart that obeys its goals at 10 m/s, and a pack at 98%.
BENCH = """
import math, rclpy
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import BatteryState

rclpy.init()
node, pose, goals = rclpy.create_node("bench"), PoseStamped(), [0.0]
pose.header.frame_id = "map"
poses = node.create_publisher(PoseStamped, "pose", 10)
readings = node.create_publisher(BatteryState, "battery_state", 10)
node.create_subscription(PoseStamped, "goal_pose", lambda m: goals.append(m.pose.position.x), 10)

def step():
    pose.pose.position.x += max(-0.5, min(0.5, goals[-1] - pose.pose.position.x))
    poses.publish(pose)
    readings.publish(BatteryState(percentage=0.98, present=True, charge=math.nan))

node.create_timer(0.05, step)
rclpy.spin(node)
"""


class Sledge:
    """It slides east once it has a goal there, and its numbers are whole where they can be."""

    position, velocity = (0, 0, 0), (0, 0, 0)

    def fly(self, seconds, goal, speed, flow):
        step = 10 * seconds if max(goal[0], self.position[0]) > 0 else 0
        self.position, self.velocity = (self.position[0] + step, 0, 0), (step / seconds, 0, 0)
        return 200


class Leaky:
    def __init__(self, leak):
        self.fraction, self.leak = 1, leak

    def exchange(self, seconds, watts, *, on_charger):
        self.fraction += (watts / 30 / 3600 - self.leak) * seconds

    def message(self):
        return BatteryMessage(self.fraction, 15)


def test_a_healthy_flight_with_work_and_weather_breaks_no_rule_in_the_users_frame(rig_on, tmp_path):
    document = site(z=10, wind=[1, 2], flow_error=0.5, gust={"deviation": 0.5, "seconds": 15})
    document["site"]["obstacles"] = [{"circle": {"x": 40, "y": 20, "radius": 10}}]
    document["site"]["places"]["tower"] = {"x": 80, "y": 40, "z": 14, "dwell": 10}
    document["site"]["places"]["pad"]["z"] = 0
    document["site"]["vehicle"] |= {key: {"speed": 2, "power": 220} for key in ("climb", "descent")}
    (tmp_path / "mine.yaml").write_text(
        f"/**: {{ros__parameters: {{frame_id: world, progress_file: {tmp_path}/real, other: 1}}}}\n"
        "cmdp_adapter: {ros__parameters: {convention: ned}}\n"
        "cmdp_planner: {ros__parameters: {targets: [tower], map: nowhere.yaml}}\n"
    )
    driver = {"battery.pack": "id0", "battery.percentage_scale": 100, "battery.source": "charge"}
    rig = rig_on(document, driver, params_file=tmp_path / "mine.yaml")
    rig.run_until(lambda: rig.decision and rig.decision.waypoint != 0, within=300)
    assert rig.position == pytest.approx((80, 40, 14), abs=3)
    assert (rig.breaches, (tmp_path / "real").exists()) == (set(), False)


def test_a_users_vehicle_that_cuts_through_a_zone_fails_the_run(rig_on):
    zone = {"circle": {"x": 100, "y": 0, "radius": 20}}
    rig = rig_on(site(200, obstacles=[zone]), vehicle=Sledge(), allow={Breach.FALSE_ALARM})
    with pytest.raises(AssertionError, match="TRESPASS"):
        rig.run(60)
    assert 80 < rig.position[0] < 90


def test_a_users_battery_that_leaks_raises_an_alarm_and_an_empty_one_ends_the_run(rig_on):
    rig = rig_on(site(600), battery=(battery := Leaky(0.004)))
    with pytest.raises(AssertionError, match="FALSE_ALARM"):
        rig.run(100)
    rig._allowed.update(Breach)
    battery.leak = 0.2
    with pytest.raises(AssertionError, match="the pack is empty"):
        rig.run(100)
    assert rig.lowest_charge == battery.fraction <= 0


def test_an_injected_fault_restarts_both_real_nodes_and_a_failed_program_is_named(rig_on):
    rig = rig_on(site(200))
    rig.inject("both_nodes_restart")
    rig.run_until(lambda: rig.status is None)
    rig.run_until(lambda: rig.is_done)
    assert [process.status for process in rig._domain.processes] == [-9, -9, None, None]
    assert math.dist(rig.position, (0, 0, 0)) < 2

    for wrong in (rig.inject, rig.kill, rig.restart, rig.call, rig.start):
        with pytest.raises(CmdpError, match="'plannner'"):
            wrong("plannner")
    rig.start(["sh", "-c", "echo no such port; exit 3"])
    with pytest.raises(CmdpError, match="sh ended with status 3: no such port"):
        rig.run(600)


def test_a_bench_that_publishes_for_itself_is_flown_on_the_wall_clock(rig_on):
    rig = rig_on(site(15, dwell=3), vehicle="external", battery="external")
    with pytest.raises(CmdpError, match="in an external battery"):
        rig.inject("gauge_stops")
    rig.start([sys.executable, "-c", BENCH])
    rig.run(0.5)
    began, behind = time.monotonic(), rig.time
    rig.run_until(lambda: rig.position[0] > 12, within=60)
    rig.run_until(lambda: rig.is_done, within=60)
    assert rig.time - behind == pytest.approx(time.monotonic() - began, abs=1.5)
    assert (rig.status.guarantee, rig.charge) == (Status.GUARANTEE_MISSION, pytest.approx(0.98))
    assert rig.position[0] < 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"planner": {"objectiv": "patrol"}}, "did you mean 'objective'"),
        ({"adapter": {"goal_rate": -1}}, "'goal_rate' must be"),
        ({"planner": {"targets": ["nowhere"]}}, "nowhere"),
        ({"params_file": "absent.yaml"}, "absent.yaml"),
        ({"battery": "real"}, "an object or 'external'"),
        ({"clock": "sim"}, "'simulated' or 'wall'"),
        ({"battery": "external", "clock": "simulated"}, "needs the wall clock"),
    ],
)
def test_a_mistake_is_named_before_any_node_starts(options, message, monkeypatch):
    monkeypatch.delattr("cmdp_planner.nodes.common.processes.Domain.start")
    with pytest.raises(CmdpError, match=message):
        Rig(config_path("mavlink_copter.yaml"), **options)
