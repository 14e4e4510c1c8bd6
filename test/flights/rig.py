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

from cmdp_planner import decision
from cmdp_planner.guidance.moves import Goal
from cmdp_planner.link import nanoseconds
from cmdp_planner.msg import Decision, Interruption, StateUpdate, Status, Tracking
from cmdp_planner.nodes.common import qos
from cmdp_planner.simulation.flight.loop import Flight
from cmdp_planner.simulation.flight.signals import Published
from cmdp_planner.simulation.flight.world import World

STEP = 0.5  # seconds
EPOCH = 100  # the clock at the start
_BATTERY = ("percentage", "voltage", "current", "power_supply_status", "present")


class Rig(Flight):
    """After each step it waits for both nodes, so that a busy machine changes nothing."""

    def __init__(self, probe, folder, document, scene, planner=(), adapter=()):
        super().__init__(World(scene, period=STEP), self, EPOCH)
        self.probe = probe
        (folder / "map.json").write_text(json.dumps(document))
        shared = {"map": folder / "map.json", "use_sim_time": True}
        self._planner = shared | {"objective": scene.objective, "battery.reserve": scene.reserve}
        self._planner |= {"progress_file": folder / "progress", "markers": False} | dict(planner)
        self._adapter = shared | {"dock_radius": 1.0} | dict(adapter)
        self.adapter = probe.domain.start("adapter", self._adapter)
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
        self._goals_taken = 0
        probe.wait_for_log(self.adapter, "listening on")  # it has a map
        self._await_the_planner()

    @property
    def status(self):
        return self.statuses[-1]

    @property
    def is_done(self):
        return bool(self.decisions) and self.decisions[-1].command == Decision.DONE

    @property
    def lowest(self):
        return min(moment.truth.charge for moment in self.moments)

    @property
    def track(self):
        return [moment.truth.position for moment in self.moments]

    def restart_planner(self):
        self.statuses.clear()
        self.planner = self.probe.domain.start("planner", self._planner)
        self.probe.wait_for_log(self.planner, "ready in")
        self._await_the_planner()

    def restart_adapter(self, **parameters):
        self._charges.clear()
        self.adapter = self.probe.domain.start("adapter", self._adapter | parameters)
        self.probe.wait_for_log(self.adapter, "listening on")
        self._await_the_planner()

    def call(self, service):
        return self.probe.call(Trigger, f"cmdp_planner/{service}", Trigger.Request())

    def record(self, latched=()):
        """A list that grows as a bag would, by what the planner hears and decides."""
        records = []

        def take(topic, kind, data, info):
            name = f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"
            records.append((info["source_timestamp"], topic, name, data))

        topics = {"/clock": Clock, "/battery_state": BatteryState, "/action": Decision}
        topics |= {"/state": StateUpdate, "/interruption": Interruption, "/tracking": Tracking}
        for topic, kind in (topics | dict(latched)).items():
            profile = qos.SENSOR if kind is BatteryState else qos.EVENTS
            profile = qos.DECISIONS if topic in latched else profile
            node, callback = self.probe.node, partial(take, topic, kind)
            self.probe.wait_until(
                node.create_subscription(
                    kind, topic, callback, profile, raw=True
                ).get_publisher_count
            )
        return records

    def nearest_to(self, point):
        return min(math.dist(point, position) for position in self.track)

    def exchange(self, now, sensed):
        self._publish(now, sensed)
        self._await_the_nodes()
        is_heard = self.statuses and self.planner.status is None
        return Published(
            self._new_goal(),
            self._charges[-1].data,
            _status(self.status) if is_heard else decision.Status(decision.Guarantee.NONE),
            _decision(self.decisions[-1]) if is_heard and self.decisions else None,
        )

    def _await_the_planner(self):
        """Until it has heard the clock, and has found the adapter."""

        def is_ready():
            found = self.probe.node.count_subscribers("tracking") and self._charges
            return found and self.statuses and self.status.header.stamp.sec >= EPOCH

        def publish():
            self._publish(self.now, self.world.sense()._replace(position=None))

        self.probe.wait_until(is_ready, "the planner", each=publish)

    def _publish(self, now, sensed):
        seconds, part = divmod(now, 1)
        self._clock.publish(Clock(clock=Time(sec=int(seconds), nanosec=int(part * 1e9))))
        self._await_the_nodes()
        for message in sensed.battery:
            self._readings.publish(BatteryState(**{key: getattr(message, key) for key in _BATTERY}))
        if sensed.position is not None:
            odometry = Odometry()
            odometry.header.frame_id, at = "map", odometry.pose.pose.position
            at.x, at.y, at.z = map(float, sensed.position)
            velocity = odometry.twist.twist.linear
            velocity.x, velocity.y, velocity.z = map(float, sensed.velocity or (0, 0, 0))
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


def _status(message):
    guarantee = decision.Guarantee(message.guarantee)
    return decision.Status(guarantee, message.level, message.margin, message.reason)


def _decision(message):
    fields = (getattr(message, name) for name in decision.Decision._fields[1:])
    return decision.Decision(nanoseconds(message.header.stamp), *fields)
