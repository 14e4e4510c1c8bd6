"""What Gazebo would make of config/gazebo/world.sdf, going by its plugins' source code."""

import xml.etree.ElementTree as ET

import numpy as np
import yaml

from cmdp_planner.installation import config_path

WORLD_FILE = config_path("gazebo/world.sdf")
WORLD = ET.parse(WORLD_FILE).find("world")
VEHICLE = WORLD.find("model[@name='auv']")
BRIDGE = yaml.safe_load(config_path("gazebo/bridge.yaml").read_text())


def plugins(system):
    return VEHICLE.findall(f"plugin[@name='gz::sim::systems::{system}']")


def numbers(element, path):
    return np.array(element.findtext(path).split(), float)


(PACK,) = plugins("LinearBatteryPlugin")
(WATER,) = plugins("Hydrodynamics")
(ODOMETRY,) = plugins("OdometryPublisher")
JOINTS = [plugin.findtext("joint_name") for plugin in plugins("Thruster")]

ODOMETRY_TOPIC = f"/model/{VEHICLE.get('name')}/odometry"
BATTERY_TOPICS = f"/model/{VEHICLE.get('name')}/battery/{PACK.findtext('battery_name')}"
THRUST_TOPICS = [f"/model/{VEHICLE.get('name')}/joint/{joint}/cmd_thrust" for joint in JOINTS]


def pack(name):
    return float(PACK.findtext(name))


class Dynamics:
    """The vehicle as a point mass that keeps a tilted attitude, and its battery."""

    ORIENTATION = (0.5, 0.5, 0.5, 0.5)  # x, y, z, w
    TO_WORLD = np.array([[0, 0, 1], [1, 0, 0], [0, 1, 0]])

    def __init__(self):
        self.time = 0.0
        self.position, self.velocity = numbers(VEHICLE, "pose")[:3], np.zeros(3)
        self.thrust = np.zeros(len(JOINTS))
        self.charge, self.voltage, self.current = pack("initial_charge"), pack("voltage"), 0.0
        self.charging = False
        self._mass = sum(float(mass.text) for mass in VEHICLE.iter("mass"))
        axes = [numbers(VEHICLE, f"joint[@name='{joint}']/axis/xyz") for joint in JOINTS]
        self._axes = np.transpose(axes)
        self._drag = np.concatenate([numbers(WATER, term) for term in ("xU", "yV", "zW")])
        self._flow = numbers(WATER, "default_current")

    @property
    def fraction(self):
        return self.charge / pack("capacity")

    @property
    def body_velocity(self):
        return self.TO_WORLD.T @ self.velocity

    def step(self, seconds):
        through_water = self.TO_WORLD.T @ (self.velocity - self._flow)
        force = self._axes @ self.thrust * (self.charge > 0) + self._drag * through_water
        self.velocity = self.velocity + self.TO_WORLD @ force / self._mass * seconds
        self.position = self.position + self.velocity * seconds
        self.current = pack("power_load") / self.voltage
        if self.charging and self.fraction < 0.9:
            self.current -= pack("capacity") / pack("charging_time")
        self.charge -= self.current * seconds / 3600
        self.voltage = (
            pack("open_circuit_voltage_constant_coef")
            + pack("open_circuit_voltage_linear_coef") * (1 - self.fraction)
            - pack("resistance") * self.current
        )
        self.time += seconds
