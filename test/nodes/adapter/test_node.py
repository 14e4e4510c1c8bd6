"""The adapter node over DDS. The test plays the vehicle, and mostly the planner too."""

import itertools
import math
import signal

import pytest
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, Float64

from cmdp_planner.msg import Decision, StateUpdate
from cmdp_planner.nodes.common import qos
from test.paths import PAPER

MAP = """
format: cmdp-map/1
capacity: 10
reloads: [dock]
targets: [reef]
states:
  dock: {position: [0, 10, -2], actions: {out: {consumption: 1, to: reef}}}
  reef: {position: [100, 10, -20], actions: {back: {consumption: 1, to: dock}}}
"""
DOCK, REEF = (0.0, 10.0, -2.0), (100.0, 10.0, -20.0)
PATIENT = {"retry_period": 1000, "pose_timeout": 1000, "default_timeout": 1000}


def place(goal):
    return goal.pose.position.x, goal.pose.position.y, goal.pose.position.z


class Rig:
    """Streams the pose at `position` whenever it waits."""

    def __init__(self, probe, map_file, kind=Odometry, namespace="", **parameters):
        self.probe, self.kind, self.prefix = probe, kind, f"{namespace}/"
        self.position, self.frame = None, "map"
        settings = {"map": map_file, **PATIENT, **parameters}
        self.process = probe.domain.start("adapter", settings, namespace=namespace)
        self.updates = probe.listen(StateUpdate, self.prefix + "state")
        self.speeds = probe.listen(Float64, self.prefix + "goal_speed", qos.LATCHED)
        self.charges = probe.listen(Bool, self.prefix + "charge", qos.LATCHED)
        self.reports = probe.listen(DiagnosticArray, "/diagnostics")
        self.decisions = probe.publisher(Decision, self.prefix + "action", qos.LATCHED)
        topic = "odom" if kind is Odometry else "pose"
        self.poses = probe.publisher(kind, self.prefix + topic, qos.SENSOR)

    def listen_for_goals(self):
        return self.probe.listen(PoseStamped, self.prefix + "goal_pose")

    def send_pose(self):
        if self.position is not None:
            message = self.kind()
            message.header.frame_id = self.frame
            p = (message.pose.pose if self.kind is Odometry else message.pose).position
            p.x, p.y, p.z = self.position
            self.poses.publish(message)

    def until(self, condition, what):
        return self.probe.wait_until(condition, what, each=self.send_pose)

    def reach(self, position, state):
        self.position = position
        self.until(lambda: self.updates and self.updates[-1].state == state, state)

    def answer(self, command, action=""):
        update = self.updates[-1]
        self.decisions.publish(
            Decision(header=update.header, state=update.state, command=command, action=action)
        )

    def complaint(self, text):
        def made():
            status = self.reports and self.reports[-1].status[0]
            return status and status.level == DiagnosticStatus.ERROR and text in status.message

        self.until(lambda: made() and text in self.process.log, repr(text))

    def let_a_second_pass(self):
        reports = len(self.reports)
        self.until(lambda: len(self.reports) >= reports + 2, "two reports")


@pytest.fixture
def map_file(tmp_path):
    (tmp_path / "map.yaml").write_text(MAP)
    return tmp_path / "map.yaml"


def test_charges_then_streams_the_goal_and_reports_the_arrival(probe, map_file):
    rig = Rig(probe, map_file, namespace="/auv", default_speed=0.7)
    goals = rig.listen_for_goals()
    rig.reach(DOCK, "dock")
    rig.answer(Decision.RECHARGE)
    rig.until(lambda: rig.charges and rig.charges[-1].data, "charging")
    rig.answer(Decision.ACT, "out")
    rig.until(lambda: sum(place(goal) == REEF for goal in goals) >= 5, "a stream of goals")
    rig.until(lambda: rig.speeds and not rig.charges[-1].data, "the end of charging")
    assert (goals[-1].header.frame_id, goals[-1].pose.orientation.w) == ("map", 1)
    assert rig.speeds[-1].data == 0.7
    rig.reach(REEF, "reef")
    assert len({(update.state, str(update.header.stamp)) for update in rig.updates}) == 2
    assert rig.process.stop() == 0


def test_sends_a_goal_once_in_ned_and_again_to_a_late_controller(probe, map_file):
    rig = Rig(
        probe, map_file, PoseStamped, convention="ned", goal_rate=0, pose_frame_id="base_link"
    )
    rig.frame = "base_link"
    rig.reach((10.0, 0.0, 2.0), "dock")
    rig.answer(Decision.ACT, "out")
    rig.complaint("nothing subscribes to /goal_pose")
    goals = rig.listen_for_goals()
    rig.answer(Decision.ACT, "out")
    rig.until(lambda: goals, "the goal")
    rig.let_a_second_pass()
    assert [(goal.header.frame_id, place(goal)) for goal in goals] == [("map", (10, 100, 20))]
    east = goals[0].pose.orientation
    assert 2 * math.atan2(east.z, east.w) == pytest.approx(math.pi / 2)
    rig.reach((10.0, 100.0, 20.0), "reef")


def test_bad_and_missing_poses_are_reported_and_never_acted_on(probe, map_file):
    rig = Rig(probe, map_file, pose_timeout=1.5)
    rig.complaint("no pose has come for over 1.5 s on /odom or /pose")
    rig.position, rig.frame = DOCK, "odom"
    rig.complaint("in frame 'odom', not 'map'")
    rig.position, rig.frame = (math.nan, 10.0, -2.0), "map"
    rig.complaint("is not a position")
    rig.position = (0.0, 900.0, -2.0)
    rig.complaint("off the map")
    assert rig.updates == []
    rig.reach(REEF, "reef")
    rig.until(lambda: rig.reports[-1].status[0].level == DiagnosticStatus.OK, "recovery")
    assert rig.reports[-1].status[0].name == "cmdp_adapter: vehicle"
    rig.position = (math.inf, 10.0, -2.0)
    rig.send_pose()
    rig.position = REEF
    rig.until(lambda: "(inf, 10, -2)" in rig.process.log, "the report of a single bad pose")


def test_a_planner_that_starts_late_and_is_killed_at_a_dock_is_picked_up(domain, probe, map_file):
    rig = Rig(probe, map_file, retry_period=0.5)
    goals = rig.listen_for_goals()
    batteries = probe.publisher(BatteryState, "battery_state", qos.SENSOR, wait=False)
    decisions = probe.listen(Decision, "action", qos.LATCHED)

    def until(condition, what, percentage):
        battery = BatteryState(percentage=percentage, voltage=16.0, present=True)
        probe.wait_until(
            condition, what, each=lambda: (batteries.publish(battery), rig.send_pose())
        )

    rig.reach(DOCK, "dock")
    rig.complaint("the planner does not answer")
    planner = domain.start("planner", {"map": map_file})
    until(lambda: decisions and decisions[-1].command == Decision.RECHARGE, "RECHARGE", 0.5)
    until(lambda: rig.reports[-1].status[0].level == DiagnosticStatus.OK, "recovery", 0.5)
    planner.stop(signal.SIGKILL)
    domain.start("planner", {"map": map_file})
    until(lambda: place(goals[-1]) == REEF, "the move", 0.96)
    assert len({str(update.header.stamp) for update in rig.updates}) == 1


def test_follows_simulated_time_and_ignores_the_decision_of_an_earlier_run(probe, map_file):
    old = Decision(state="dock", command=Decision.ACT, action="out")
    old.header.stamp = Time(sec=50)
    probe.publisher(Decision, "action", qos.LATCHED, wait=False).publish(old)
    rig = Rig(probe, map_file, use_sim_time=True, default_timeout=30)
    clock = probe.publisher(Clock, "/clock")
    goals = rig.listen_for_goals()

    def set_clock(seconds):
        def shown():
            return rig.reports and rig.reports[-1].header.stamp.sec == seconds

        tick = Clock(clock=Time(sec=seconds))
        probe.wait_until(shown, "the clock", each=lambda: clock.publish(tick))

    set_clock(50)
    rig.reach(DOCK, "dock")
    rig.let_a_second_pass()
    assert (rig.updates[0].header.stamp.sec, goals) == (50, [])
    rig.answer(Decision.ACT, "out")
    rig.until(lambda: goals, "the goal")
    for seconds in (81, 3):  # past the time-out, then rewound
        set_clock(seconds)
        rig.until(lambda at=seconds: rig.updates[-1].header.stamp.sec == at, "an update")
    assert "the vehicle timed out" in rig.process.log


def test_a_silent_clock_is_named(probe, map_file):
    Rig(probe, map_file, use_sim_time=True, pose_timeout=0.1).complaint("/clock is silent")


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "running_example.yaml: the map has no positions"),
        ({"convention": "nwu"}, "must be one of enu, ned"),
    ],
)
def test_bad_input_ends_the_node_with_one_message(domain, parameters, message):
    process = domain.start("adapter", {"map": PAPER / "running_example.yaml", **parameters})
    assert process.wait() == 2
    assert message in process.log
    assert "Traceback" not in process.log


def test_odometry_beside_a_localiser_with_no_fix_asks_for_an_initial_pose(probe, map_file):
    rig = Rig(probe, map_file)
    probe.publisher(PoseWithCovarianceStamped, "amcl_pose", qos.LATCHED)
    rig.position, rig.frame = DOCK, "odom"
    rig.complaint("give the localiser an initial pose")


@pytest.mark.parametrize("evidence", ["twist", "current"])
def test_a_pose_that_stands_still_while_the_vehicle_moves_is_frozen(probe, map_file, evidence):
    rig = Rig(probe, map_file, pose_timeout=1.0)
    goals = rig.listen_for_goals()
    battery = probe.publisher(BatteryState, "battery_state", qos.SENSOR)
    rig.reach(DOCK, "dock")
    rig.answer(Decision.ACT, "out")
    rig.until(lambda: goals, "a goal")
    odometry, readings = Odometry(), itertools.count()
    odometry.header.frame_id, at = "map", odometry.pose.pose.position
    at.x, at.y, at.z = DOCK

    def send():
        if evidence == "twist":
            odometry.twist.twist.linear.y = -30.0  # in any frame
        else:
            battery.publish(BatteryState(current=-10 * 1.02 ** min(next(readings), 200)))
        rig.poses.publish(odometry)

    probe.wait_until(lambda: "frozen" in rig.process.log, "a complaint", each=send)
    assert evidence in rig.process.log
