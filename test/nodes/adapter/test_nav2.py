"""The two nodes with config/nav2.yaml, on a stand-in for Nav2 that uses its real interfaces."""

import importlib.util
import math
from functools import partial

import pytest
from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool

from cmdp_planner.installation import config_path
from cmdp_planner.msg import Decision, Tracking
from cmdp_planner.nodes.common import qos
from test.guidance.floor_robot import TARGET, FloorRobot, write_room

HAS_NAV2, HAS_TF = (bool(importlib.util.find_spec(name)) for name in ("nav2_msgs", "tf2_ros"))
needs_nav2 = pytest.mark.skipif(not HAS_NAV2, reason="nav2_msgs comes with Nav2, not with pip")
needs_tf = pytest.mark.skipif(not HAS_TF, reason="tf2_ros comes with ROS 2, not with pip")

PERIOD = 0.2  # simulated seconds in a step
ODOMETRY_ORIGIN = (-5.0, 2.0)  # in the map's frame


class StandIn:
    """AMCL and the wheels, and either the three action servers or `goal_pose` alone."""

    def __init__(self, probe, folder, *, actions=False, tf=False, charge=0.96, **adapter):
        self.probe, self.now, self.is_localising, self.is_active = probe, 100.0, True, True
        self.robot = FloorRobot(charge, has_docking="nav2.docks" in adapter)
        self.handle, self.dock_ids, self._fixed_at, self._ends = None, set(), None, {}
        node = probe.node
        self.amcl = node.create_publisher(PoseWithCovarianceStamped, "amcl_pose", qos.LATCHED)
        self._odometry = node.create_publisher(Odometry, "odom", qos.SENSOR)
        self._battery = node.create_publisher(BatteryState, "battery_state", qos.SENSOR)
        self._clock = node.create_publisher(Clock, "/clock", qos.SENSOR)
        self._tf = tf and importlib.import_module("tf2_ros").TransformBroadcaster(node)
        self.topic_goals = probe.listen(PoseStamped, "goal_pose", wait=False)
        if actions:
            self.serve()
        else:
            node.create_subscription(PoseStamped, "goal_pose", self._on_goal, qos.EVENTS)
        self._publish()  # before the adapter starts, and AMCL does not repeat itself

        shared = {"map": write_room(folder), "use_sim_time": True}
        start = partial(probe.domain.start, params_file=config_path("nav2.yaml"))
        self.planner, self.adapter = start("planner", shared), start("adapter", shared | adapter)
        self.decisions = probe.listen(Decision, "action", qos.LATCHED)
        self.trackings = probe.listen(Tracking, "tracking")
        self.charges = probe.listen(Bool, "charge", qos.LATCHED)

    def until(self, condition, what):
        self.probe.wait_until(condition, what, each=self._step)

    def until_done(self):
        self.until(lambda: self.decisions and self.decisions[-1].command == Decision.DONE, "DONE")

    def until_logged(self, text):
        self.until(lambda: text in self.adapter.log, text)

    def _on_goal(self, goal):
        self.robot.begin("navigate_to_pose", (goal.pose.position.x, goal.pose.position.y))

    def serve(self):
        from nav2_msgs.action import DockRobot, NavigateToPose, UndockRobot

        kinds = {
            "navigate_to_pose": NavigateToPose,
            "dock_robot": DockRobot,
            "undock_robot": UndockRobot,
        }
        self._feedback = NavigateToPose.Feedback()
        self.servers = [
            ActionServer(
                self.probe.node,
                kind,
                name,
                partial(self._result, kind),
                goal_callback=lambda _: (
                    GoalResponse.ACCEPT if self.is_active else GoalResponse.REJECT
                ),
                handle_accepted_callback=partial(self._on_accepted, name),
                cancel_callback=lambda _: CancelResponse.ACCEPT,
            )
            for name, kind in kinds.items()
        ]

    def _on_accepted(self, name, handle):
        self._finish("NONE")  # Nav2 aborts a goal that is pre-empted
        self.handle, request = handle, handle.request
        if name == "navigate_to_pose":
            assert request.pose.header.frame_id == "map"
            self._on_goal(request.pose)
        else:
            self.robot.begin(name)
            self.dock_ids |= {request.dock_id} if name == "dock_robot" else set()

    def _finish(self, end):
        handle, self.handle = self.handle, None
        if handle is not None:
            self._ends[bytes(handle.goal_id.uuid)] = end
            handle.execute()

    def _result(self, kind, handle):
        end = self._ends.pop(bytes(handle.goal_id.uuid))
        (
            handle.canceled
            if handle.is_cancel_requested
            else handle.abort
            if end
            else handle.succeed
        )()
        return kind.Result(error_code=getattr(kind.Result, end, 0))

    def _step(self):
        self.now += PERIOD
        robot, handle = self.robot, self.handle
        robot.wants_charge = self.charges and self.charges[-1].data
        if handle is not None and handle.is_cancel_requested:
            robot.stop()
            self._finish("NONE")
        if (end := robot.step(PERIOD)) is not None:
            self._finish(end)
        if self.handle is not None and robot.tasks[-1] == "navigate_to_pose":
            self.handle.publish_feedback(self._feedback)
        self._publish()

    def _publish(self):
        robot, stamp = self.robot, Time(sec=int(self.now), nanosec=int(self.now % 1 * 1e9))
        self._clock.publish(Clock(clock=stamp))
        self._battery.publish(BatteryState(percentage=robot.charge, voltage=16.0, present=True))
        on_wheels = [p - o for p, o in zip(robot.position, ODOMETRY_ORIGIN, strict=True)]
        self._odometry.publish(posed(Odometry(), "odom", on_wheels, robot.yaw))
        has_moved = self._fixed_at is None or math.dist(self._fixed_at, robot.position) > 0.25
        if has_moved and self.is_localising:
            self._fixed_at = robot.position
            self.amcl.publish(posed(PoseWithCovarianceStamped(), "map", robot.position, robot.yaw))
        if self._tf:
            links = [link(stamp, "odom", "base_link", on_wheels)]
            links += [link(stamp, "map", "odom", ODOMETRY_ORIGIN)] * self.is_localising
            self._tf.sendTransform(links)


def posed(message, frame, position, yaw):
    message.header.frame_id, pose = frame, message.pose.pose
    pose.position.x, pose.position.y = position
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return message


def link(stamp, parent, child, offset):
    message = TransformStamped(child_frame_id=child)
    message.header.stamp, message.header.frame_id = stamp, parent
    message.transform.translation.x, message.transform.translation.y = offset
    return message


def test_amcl_pose_and_goal_pose_alone_fly_a_mission_from_a_dock_at_a_wall(probe, tmp_path):
    nav2 = StandIn(probe, tmp_path, charge=0.6)  # it charges, at rest, for over pose_timeout
    nav2.until_done()
    assert nav2.robot.visited(TARGET)
    assert not nav2.trackings[-1].lost
    probe.node.destroy_publisher(nav2.amcl)
    nav2.is_localising = False
    nav2.until_logged("no pose has come for over 5 s on /amcl_pose")


@needs_tf
def test_tf_gives_the_pose_until_the_localiser_stops(probe, tmp_path):
    nav2 = StandIn(probe, tmp_path, tf=True)
    nav2.until(lambda: nav2.robot.visited(TARGET), "the target")
    nav2.is_localising = False
    nav2.until_logged("no pose has come for over 5 s on tf from map to base_link")
    nav2.now, nav2.is_localising = 1.0, True  # the simulator is started again
    nav2.until(lambda: nav2.trackings[-1].header.stamp.sec < 90, "a pose after the rewind")


@needs_nav2
def test_the_actions_undock_drive_round_an_abort_and_dock(probe, tmp_path):
    nav2 = StandIn(probe, tmp_path, actions=True, tf=HAS_TF, **{"nav2.docks": ["r2c1=home"]})
    robot, nav2.is_active = nav2.robot, False
    robot.is_blocked, robot.failing_docks = lambda at: at[0] > 2.2, 1
    nav2.until_logged("undock_robot refuses the goal; is Nav2 active?")
    nav2.is_active = True
    nav2.until_logged("navigate_to_pose was aborted")
    nav2.until_logged("the vehicle timed out")
    robot.is_blocked = lambda _: False
    nav2.until_logged("dock_robot was aborted: FAILED_TO_DETECT_DOCK")
    nav2.until(lambda: robot.is_docked and nav2.charges[-1].data, "the dock")
    nav2.until_done()
    assert (robot.visited(TARGET), robot.dragged_off_the_dock) == (True, False)
    assert (nav2.dock_ids, nav2.topic_goals) == ({"home"}, [])


@needs_nav2
@pytest.mark.parametrize("cause", ["the goals stop", "the adapter ends"])
def test_the_goal_is_cancelled(probe, tmp_path, cause):
    nav2 = StandIn(probe, tmp_path, actions=True)
    nav2.until(lambda: nav2.robot.position[0] > 1.5 and nav2.handle, "a goal")
    nav2.robot.step = lambda _: None  # it neither moves nor gives up
    if cause == "the goals stop":
        nav2.planner.stop()
        nav2.until_logged("the goals have stopped")
    else:
        nav2.until(lambda end=nav2.now + 2: nav2.now > end, "the goal to settle")
        assert nav2.adapter.stop() == 0
    nav2.until(lambda: nav2.handle is None, "the cancel")


@pytest.mark.skipif(HAS_NAV2, reason="nav2_msgs is installed")
def test_docking_without_nav2_msgs_is_refused(domain, tmp_path):
    parameters = {"map": write_room(tmp_path), "nav2.docks": ["r2c1=home"]}
    adapter = domain.start("adapter", parameters, params_file=config_path("nav2.yaml"))
    assert (adapter.wait(), "nav2.docks needs nav2_msgs" in adapter.log) == (2, True)


@needs_nav2
def test_a_navigator_that_dies_is_named_and_its_successor_gets_the_goal(probe, tmp_path):
    nav2 = StandIn(probe, tmp_path, actions=True)
    nav2.until(lambda: nav2.robot.position[0] > 1.5 and nav2.handle, "a goal")
    nav2.handle = None
    nav2.robot.stop()
    for server in nav2.servers:
        server.destroy()
    nav2.until_logged("navigate_to_pose has")
    nav2.serve()
    nav2.until(lambda: nav2.robot.visited(TARGET), "the target")
    assert nav2.topic_goals == []
