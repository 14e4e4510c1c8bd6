import math

import pytest
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, Float64

from cmdp_planner.installation import config_path
from cmdp_planner.nodes.common import qos

pytest.importorskip("mujoco")

HOME = (500.0, 2700.0, 40.0)
DRONE = {"map": config_path("physics/drone.yaml"), "vehicle": "drone", "speedup": 50, "peers": ""}


def goal(position, frame="map"):
    message = PoseStamped()
    message.header.frame_id = frame
    p = message.pose.position
    p.x, p.y, p.z = position
    return message


def place(odometry):
    p = odometry.pose.pose.position
    return p.x, p.y, p.z


def test_is_moored_until_ordered_then_flies_at_the_given_speed_and_charges_at_home(domain, probe):
    domain.start("physics", DRONE | {"charge": 0.5})
    poses = probe.listen(Odometry, "odom")
    readings = probe.listen(BatteryState, "battery_state")
    ticks = probe.listen(Clock, "/clock")
    goals = probe.publisher(PoseStamped, "goal_pose")
    charge = probe.publisher(Bool, "charge", qos.LATCHED)
    probe.publisher(Float64, "goal_speed", qos.LATCHED).publish(Float64(data=5.0))
    probe.wait_until(lambda: len(readings) > 1 and poses, "two readings")
    assert (place(poses[-1]), readings[-1].percentage) == (HOME, 0.5)

    def fly_to(position):
        probe.wait_until(
            lambda: math.dist(place(poses[-1]), position) < 1,
            f"arrival at {position}",
            each=lambda: goals.publish(goal(position)),
        )

    fly_to((600.0, 2700.0, 40.0))
    assert max(pose.twist.twist.linear.x for pose in poses) == pytest.approx(5, abs=0.7)
    assert readings[-1].percentage < 0.48
    fly_to(HOME)
    charge.publish(Bool(data=True))
    probe.wait_until(lambda: readings[-1].percentage > 0.55, "the charge to rise")
    stamp = poses[-1].header.stamp
    probe.wait_until(lambda: any(tick.clock == stamp for tick in ticks), "the pose's time")


def test_time_waits_for_a_peer_that_is_absent_or_busy(domain, probe):
    physics = domain.start("physics", DRONE | {"peers": ["slow"], "speedup": 1e6})
    ticks = probe.listen(Clock, "/clock")
    goals = probe.publisher(PoseStamped, "goal_pose")
    probe.wait_for_log(physics, "time stands still until slow can answer")
    assert not ticks

    peer = Node("slow", context=probe.node.context)
    turns = SingleThreadedExecutor(context=probe.node.context)
    turns.add_node(peer)
    given = []

    def give_a_turn():
        goals.publish(goal((5000.0, 0.0, 40.0)))
        turns.spin_once(timeout_sec=0)
        given.append(True)

    probe.wait_until(lambda: len(ticks) >= 20, "twenty steps", each=give_a_turn)
    turns.shutdown()
    peer.destroy_node()
    assert len(ticks) <= len(given)


def test_goal_in_another_frame_or_with_a_nan_is_reported_and_ignored(domain, probe):
    physics = domain.start("physics", DRONE)
    goals = probe.publisher(PoseStamped, "goal_pose")
    for bad, complaint in (
        (goal((0.0, 0.0, 0.0), "odom"), "it is in frame 'odom', not 'map'"),
        (goal((math.nan, 0.0, 0.0)), "is not a position"),
    ):
        probe.wait_for_log(physics, complaint, each=lambda bad=bad: goals.publish(bad))
    assert physics.stop() == 0
    assert "launched" not in physics.log


def test_imitates_a_driver_and_ends_with_status_1_when_a_fault_empties_the_pack(domain, probe):
    physics = domain.start("physics", DRONE | {"imitate": "mavros", "charge": 0.555})
    readings = probe.listen(BatteryState, "battery_state", qos.SENSOR)
    goals = probe.publisher(PoseStamped, "goal_pose")
    first = probe.wait_until(lambda: [r for r in readings if r.location == "id0"], "a reading")[0]
    assert first.percentage == pytest.approx(0.55)
    assert probe.set_parameter("cmdp_physics", "fault.extra_drain", 1000.0).successful
    probe.wait_until(
        lambda: physics.status is not None,
        "the end",
        each=lambda: goals.publish(goal((0.0, 0.0, 40.0))),
    )
    assert physics.status == 1
    assert "stranded: the battery is empty at (500, " in physics.log


def test_peer_that_is_no_node_name_is_refused(domain):
    physics = domain.start("physics", DRONE | {"peers": ["no such name"]})
    assert physics.wait() == 2
    assert "parameter 'peers' takes node names" in physics.log
    assert "Traceback" not in physics.log
