"""The campaign's vehicle before the real planner and adapter, over DDS, on a simulated clock."""

import json
import math
import time
from functools import partial

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameterTypes
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, Float64
from std_srvs.srv import Trigger

from benchmarks.campaign.world import World
from cmdp_planner.guidance.moves import Goal
from cmdp_planner.msg import Decision, Interruption, StateUpdate, Status, Tracking
from cmdp_planner.nodes.common import qos

STEP = 0.5  # seconds


class Rig:
    """After each step it waits for both nodes, so that a busy machine changes nothing."""

    def __init__(self, probe, folder, document, scene, planner=(), adapter=()):
        self.probe, self.world = probe, World(scene)
        (folder / "map.json").write_text(json.dumps(document))
        shared = {"map": folder / "map.json", "use_sim_time": True}
        self._planner = shared | {"objective": scene.objective, "battery.reserve": scene.reserve}
        self._planner |= {"progress_file": folder / "progress", "markers": False} | dict(planner)
        self.adapter = probe.domain.start("adapter", shared | {"dock_radius": 1.0} | dict(adapter))
        self.planner = probe.domain.start("planner", self._planner)
        self.statuses = probe.listen(Status, "status", qos.DECISIONS)
        self.decisions = probe.listen(Decision, "action", qos.DECISIONS)
        self.diagnostics = probe.listen(DiagnosticArray, "/diagnostics")
        self.goals = probe.listen(PoseStamped, "goal_pose")
        self._speeds = probe.listen(Float64, "goal_speed", qos.LATCHED)
        self._charges = probe.listen(Bool, "charge", qos.LATCHED)
        self._poses = probe.publisher(Odometry, "odom", qos.SENSOR)
        self._readings = probe.publisher(BatteryState, "battery_state", qos.SENSOR)
        self._clock = probe.publisher(Clock, "/clock")
        self._peers = {
            name: probe.node.create_client(GetParameterTypes, f"cmdp_{name}/get_parameter_types")
            for name in ("adapter", "planner")
        }
        self.lowest, self.track = 1.0, []
        self._goals_taken = 0
        self._await_the_planner()

    @property
    def status(self):
        return self.statuses[-1]

    @property
    def is_done(self):
        return bool(self.decisions) and self.decisions[-1].command == Decision.DONE

    def restart_planner(self):
        self.statuses.clear()
        self.planner = self.probe.domain.start("planner", self._planner)
        self.probe.wait_for_log(self.planner, "ready in")
        self._await_the_planner()

    def call(self, service):
        return self.probe.call(Trigger, f"cmdp_planner/{service}", Trigger.Request())

    def record(self):
        """A list that grows as a bag would, by what the planner hears and decides."""
        records = []

        def take(topic, kind, data, info):
            name = f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"
            records.append((info["source_timestamp"], topic, name, data))

        topics = {"/clock": Clock, "/battery_state": BatteryState, "/action": Decision}
        topics |= {"/state": StateUpdate, "/interruption": Interruption, "/tracking": Tracking}
        for topic, kind in topics.items():
            profile = qos.SENSOR if kind is BatteryState else qos.EVENTS
            node, callback = self.probe.node, partial(take, topic, kind)
            self.probe.wait_until(
                node.create_subscription(
                    kind, topic, callback, profile, raw=True
                ).get_publisher_count
            )
        return records

    def nearest_to(self, point):
        return min(math.dist(point, position) for position in self.track)

    def run(self, seconds, until=bool):
        world, end = self.world, self.world.time + seconds
        while world.time < end and world.charge > 0 and not until():
            self._publish()
            self._await_the_nodes()
            world.step(STEP, self._new_goal(), wants_charge=self._charges[-1].data)
            self.lowest = min(self.lowest, world.charge)
            self.track.append(world.position)
        return self

    def _await_the_planner(self):
        """Until it has heard the clock, and has found the adapter."""

        def is_ready():
            found = self.probe.node.count_subscribers("tracking") and self._charges
            return found and self.statuses and self.status.header.stamp.sec >= 100

        self.probe.wait_until(is_ready, "the planner", each=lambda: self._publish(pose=False))

    def _publish(self, *, pose=True):
        seconds, part = divmod(100 + self.world.time, 1)
        self._clock.publish(Clock(clock=Time(sec=int(seconds), nanosec=int(part * 1e9))))
        self._await_the_nodes()
        if (reading := self.world.reading()) is not None:
            self._readings.publish(BatteryState(percentage=reading, voltage=15.0, present=True))
        if pose and (position := self.world.pose()) is not None:
            odometry = Odometry()
            odometry.header.frame_id, at = "map", odometry.pose.pose.position
            at.x, at.y, at.z = map(float, position)
            self._poses.publish(odometry)

    def _await_the_nodes(self):
        for name in ("adapter", "planner", "adapter"):
            client = self._peers[name]
            while getattr(self, name).status is None:
                answer = client.call_async(GetParameterTypes.Request())
                # Jazzy's spin_until_future_complete piles up tasks, and gets ever slower.
                deadline = time.monotonic() + 1.0
                while not answer.done() and time.monotonic() < deadline:
                    self.probe.executor.spin_once(timeout_sec=0.1)
                if answer.done():
                    break
                client.remove_pending_request(answer)

    def _new_goal(self):
        taken, self._goals_taken = self._goals_taken, len(self.goals)
        if taken == len(self.goals) or not self._speeds:
            return None
        at = self.goals[-1].pose.position
        return Goal((at.x, at.y, at.z), 0.0, self._speeds[-1].data)
