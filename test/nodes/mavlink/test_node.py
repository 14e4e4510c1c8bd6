"""The node alone, in real time, over each kind of link. The autopilot runs faster than that."""

import math
import os
import socket
import sys
import tty
from contextlib import ExitStack, suppress

import pytest
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String
from std_srvs.srv import Trigger

from cmdp_planner.autopilots.protocol import mav
from cmdp_planner.maps import load_map
from cmdp_planner.maps.packing import pack_map
from cmdp_planner.msg import Job
from cmdp_planner.nodes.common import link_messages, qos
from test.autopilots.bench import ANCHOR, firmware

MAP = """
format: cmdp-map/1
capacity: 10
initial: dock
reloads: [dock]
targets: [site]
states:
  dock: {position: [0, 0, 5], actions: {out: {consumption: 1, to: site}}}
  site: {position: [900, 0, 5], actions: {back: {consumption: 1, to: dock}}}
"""
PATIENT = {"link_timeout": 60, "goal_timeout": 60}  # for a loaded machine


class Wire:
    """The autopilot's end of a link that the test has made."""

    def __init__(self, kind, stack):
        self.autopilot = firmware("copter", boot_time=1)
        self.codec = mav.MAVLink(None, 1, 1)
        self.kind, self.stack, self.fd = kind, stack, None
        if kind == "serial":
            self.fd, other = os.openpty()
            tty.setraw(other)
            os.set_blocking(self.fd, False)
            stack.callback(os.close, self.fd)
            stack.callback(os.close, other)
            self.connection = f"{os.ttyname(other)},57600"
        else:
            self.server = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
            self.server.setblocking(False)
            self.connection = "tcp:{}:{}".format(*self.server.getsockname())

    def step(self):
        with suppress(BlockingIOError, ConnectionError):
            if self.fd is None:
                self.client = self.stack.enter_context(self.server.accept()[0])
                self.client.setblocking(False)
                self.fd = self.client.fileno()
            os.write(
                self.fd, b"\x07noise" + b"".join(m.pack(self.codec) for m in self.autopilot.step())
            )
            for message in self.codec.parse_buffer(os.read(self.fd, 65536)) or []:
                self.autopilot.receive(message)

    def hang_up(self):
        self.client.close()
        self.fd = None


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def map_file(tmp_path):
    (tmp_path / "map.yaml").write_text(MAP)
    return tmp_path / "map.yaml"


def test_over_a_serial_port_it_arms_once_told_and_leaves_the_vehicle_returning(
    domain, probe, stack, map_file
):
    wire = Wire("serial", stack)
    autopilot = wire.autopilot
    node = domain.start("mavlink", {"map": map_file, "connection": wire.connection, **PATIENT})
    overrides = probe.listen(String, "override", qos.LATCHED)
    poses, readings = probe.listen(Odometry, "odom"), probe.listen(BatteryState, "battery_state")
    goals, goal = probe.publisher(PoseStamped, "goal_pose"), PoseStamped()
    goal.header.frame_id, goal.pose.position.x, goal.pose.position.z = "map", 900.0, 5.0

    def each():
        goals.publish(goal)
        wire.step()

    probe.wait_until(lambda: readings and "not armed" in overrides[-1].data, each=each)
    assert (autopilot.armed, autopilot.mode) == (False, "STABILIZE")
    assert (readings[-1].percentage, readings[-1].capacity) == pytest.approx((1, 4.425))
    assert f"set anchor to [{ANCHOR[0]:.7f}, {ANCHOR[1]:.7f}, 584.00]" in node.log
    refusal = probe.call(Trigger, "cmdp_mavlink/take_control", Trigger.Request())
    assert (refusal.success, refusal.message) == (False, "nobody else has the vehicle")

    assert probe.set_parameter("cmdp_mavlink", "arm", True).successful
    probe.wait_until(lambda: poses and poses[-1].pose.pose.position.x > 20, each=each)
    pose = poses[-1]
    assert (pose.header.frame_id, overrides[-1].data) == ("map", "")
    assert pose.pose.pose.position.z == pytest.approx(5, abs=0.5)
    assert (pose.twist.twist.linear.x > 3, pose.pose.pose.orientation.w) == (True, pytest.approx(1))

    goal.pose.position.x = math.nan
    probe.wait_for_log(node, "a goal is ignored: it is not a pose", each=each)
    node.process.terminate()
    probe.wait_until(lambda: node.status is not None, each=wire.step)
    assert (node.status, autopilot.mode) == (0, "RTL")


def test_a_tcp_link_that_is_closed_is_named_and_opened_again(domain, probe, stack, map_file):
    wire = Wire("tcp", stack)
    node = domain.start("mavlink", {"map": map_file, "connection": wire.connection, **PATIENT})
    poses = probe.listen(Odometry, "odom")
    probe.wait_until(lambda: poses, each=wire.step)
    wire.hang_up()
    probe.wait_for_log(node, f"cannot use {wire.connection}")
    poses.clear()
    probe.wait_until(lambda: len(poses) > 3, each=wire.step)


def test_it_goes_by_the_planners_job_and_refuses_one_that_contradicts_its_anchor(
    domain, probe, stack, map_file
):
    wire = Wire("tcp", stack)
    own = {"connection": wire.connection, "anchor": list(ANCHOR), **PATIENT}
    domain.start("mavlink", own)
    jobs = probe.publisher(Job, "job", qos.LATCHED)
    overrides, poses = probe.listen(String, "override", qos.LATCHED), probe.listen(Odometry, "odom")

    def publish_until(anchor, words):
        jobs.publish(link_messages.job(pack_map(load_map(map_file).replace(anchor=anchor)), "map"))
        probe.wait_until(lambda: poses and words in overrides[-1].data, each=wire.step)

    probe.wait_until(lambda: overrides and "no job has come" in overrides[-1].data)
    publish_until(ANCHOR, "not armed")
    publish_until((47.4, 8.5), "the map is anchored at [47.4, 8.5]")
    publish_until(ANCHOR, "not armed")


def test_without_pymavlink_the_extra_is_named(domain):
    program = (
        "import sys; sys.modules['pymavlink'] = None; import cmdp_planner.nodes.mavlink.__main__"
    )
    node = domain.run([sys.executable, "-c", program])
    assert (node.wait(), "install the 'mavlink' extra" in node.log) == (2, True)
