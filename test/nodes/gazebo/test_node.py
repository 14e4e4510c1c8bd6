"""Our three nodes of the Gazebo example, over DDS, against the messages that Gazebo would send."""

import math

import numpy as np
from builtin_interfaces.msg import Time
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, Float64

from cmdp_planner import load_map
from cmdp_planner.installation import config_path
from cmdp_planner.msg import Decision, StateUpdate
from cmdp_planner.nodes.common import qos
from cmdp_planner.nodes.physics.lockstep import Lockstep
from test.nodes.gazebo import gazebo_world as gz

STEP = 0.1  # seconds


class BridgedWorld:
    """Speaks on the ROS side of bridge.yaml. It steps only when the nodes have kept up."""

    def __init__(self, probe):
        self.probe, self.vehicle = probe, gz.Dynamics()
        ros = {entry["gz_topic_name"]: entry["ros_topic_name"] for entry in gz.BRIDGE}
        self.clock = probe.publisher(Clock, ros["/clock"])
        self.odometry = probe.publisher(Odometry, ros[gz.ODOMETRY_TOPIC])
        self.battery = probe.publisher(BatteryState, ros[f"{gz.BATTERY_TOPICS}/state"])
        self.thrusts = [probe.listen(Float64, ros[topic]) for topic in gz.THRUST_TOPICS]
        for name, on in (("start", True), ("stop", False)):
            probe.node.create_subscription(
                Bool,
                ros[f"{gz.BATTERY_TOPICS}/recharge/{name}"],
                lambda _, on=on: setattr(self.vehicle, "charging", on),
                qos.EVENTS,
            )
        peers = ("cmdp_planner", "cmdp_adapter", "cmdp_gazebo")
        self.roll_call = Lockstep(probe.node, peers, lambda: None)

    def step(self):
        self.publish()
        self.roll_call.call()
        self.probe.wait_until(
            lambda: not self.roll_call.awaited, "the nodes", each=self.roll_call.remind
        )
        self.vehicle.thrust = np.array([heard[-1].data for heard in self.thrusts])
        self.vehicle.step(STEP)

    def publish(self):
        vehicle = self.vehicle
        seconds, nanoseconds = divmod(round(vehicle.time * 1e9), 10**9)
        stamp = Time(sec=seconds, nanosec=nanoseconds)
        self.clock.publish(Clock(clock=stamp))
        battery = BatteryState(
            voltage=vehicle.voltage,
            current=vehicle.current,
            charge=vehicle.charge,
            capacity=gz.pack("capacity"),
            design_capacity=math.nan,
            percentage=100 * vehicle.fraction,
            power_supply_status=BatteryState.POWER_SUPPLY_STATUS_CHARGING
            if vehicle.charging
            else BatteryState.POWER_SUPPLY_STATUS_DISCHARGING,
            present=True,
        )
        odometry = Odometry(child_frame_id=gz.ODOMETRY.findtext("robot_base_frame"))
        odometry.header.frame_id = gz.ODOMETRY.findtext("odom_frame")
        odometry.header.stamp = battery.header.stamp = stamp
        p, q = odometry.pose.pose.position, odometry.pose.pose.orientation
        v = odometry.twist.twist.linear
        p.x, p.y, p.z = vehicle.position.tolist()
        q.x, q.y, q.z, q.w = vehicle.ORIENTATION
        v.x, v.y, v.z = vehicle.body_velocity.tolist()
        self.battery.publish(battery)
        self.odometry.publish(odometry)


def test_the_vehicle_patrols_and_charges_only_at_docks(domain, probe):
    map_file, params_file = config_path("gazebo/map.yaml"), config_path("gazebo.yaml")
    model = load_map(map_file)
    pilot = domain.start("gazebo", params_file=params_file)
    for name in ("planner", "adapter"):
        domain.start(name, {"map": map_file}, params_file=params_file)
    updates = probe.listen(StateUpdate, "state")
    decisions = probe.listen(Decision, "action", qos.LATCHED)
    world = BridgedWorld(probe)
    vehicle = world.vehicle
    probe.wait_until(
        lambda: vehicle.charging and all(world.thrusts), "the first charge", each=world.publish
    )

    docks, charged_at, lowest = model.positions[model.reloads], set(), 1.0
    first, last = (model.names[int(target[0])] for target in model.targets)
    while updates[-1].state != last:
        assert vehicle.time < 400
        world.step()
        lowest = min(lowest, vehicle.fraction)
        if vehicle.charging:
            distances = np.linalg.norm(docks - vehicle.position, axis=1)
            assert distances.min() < 2
            charged_at.add(int(distances.argmin()))

    assert first in [update.state for update in updates]
    assert charged_at == {0, 1}
    assert lowest > 0.1
    moves = [decision for decision in decisions if decision.command == Decision.ACT]
    assert {decision.guarantee for decision in moves} == {Decision.GUARANTEE_MISSION}
    assert pilot.stop() == 0
    probe.wait_until(lambda: not any(heard[-1].data for heard in world.thrusts), "no thrust")


def test_a_bad_parameter_ends_the_pilot_with_one_message(domain):
    pilot = domain.start("gazebo", {"mass": 0})
    assert pilot.wait() == 2
    assert pilot.log == "error: parameter 'mass' must be above 0, not 0\n"
