"""The example's maps and vehicle file agree with its world. `make gazebo` flies that world."""

import xml.etree.ElementTree as ET
from dataclasses import asdict

import numpy as np
import pytest
import yaml

from cmdp_planner import load_map, solve
from cmdp_planner.installation import config_path
from cmdp_planner.settings.declaration import from_values
from cmdp_planner.settings.gazebo import GazeboSettings
from cmdp_planner.settings.parameter_file import read_parameters
from cmdp_planner.simulation.thruster_controller import ThrusterController
from cmdp_planner.simulation.thruster_pack import ThrusterPack

WORLD = ET.parse(config_path("gazebo/world.sdf")).find("world")


def numbers(path):
    return [float(word) for word in WORLD.findtext(path).split()]


def marks(*names):
    return [numbers(f"model[@name='{name}']/pose")[:2] for name in names]


def config(name):
    return yaml.safe_load(config_path(f"gazebo/{name}.yaml").read_text())


@pytest.mark.parametrize("name", ["site", "map"])
def test_each_map_has_the_worlds_start_docks_and_targets_and_a_patrol(name):
    model = load_map(config_path(f"gazebo/{name}.yaml"))
    assert model.positions[model.initial].tolist() == numbers("model[@name='auv']/pose")[:3]
    assert model.positions[model.reloads, :2].tolist() == marks("dock_west", "dock_east")
    targets = np.concatenate(model.targets)
    assert model.positions[targets, :2].tolist() == marks("target_1", "target_2")
    assert solve(model, "patrol").min_level(model.names[model.initial]) == 0


def test_both_maps_have_the_worlds_rock_and_current():
    site, grid = config("site")["site"], config("map")["grid"]
    assert site["current"] == grid["current"] == numbers(".//default_current")[:2]
    ((x, y),), size = marks("rock"), numbers("model[@name='rock']//collision//size")
    xs, ys = [x - size[0] / 2, x + size[0] / 2], [y - size[1] / 2, y + size[1] / 2]
    assert grid["obstacles"] == [{"x": xs, "y": ys}]
    corners = {(point["x"], point["y"]) for point in site["obstacles"][0]["polygon"]}
    assert corners == {(x, y) for x in xs for y in ys}


def test_the_vehicle_file_has_the_power_of_the_simulated_pack():
    given = read_parameters(config_path("gazebo.yaml"), "/cmdp_gazebo")
    pack = ThrusterPack(**asdict(from_values(GazeboSettings, given).pack))
    vehicle, (drag,) = config("vehicle"), numbers(".//xU")
    assert vehicle["battery"]["energy_wh"] == pack.energy_wh
    for speed, watts in vehicle["power"].items():
        pack.advance(0, [drag * speed / 2**0.5] * 2, charging=False)
        assert -pack.watts == pytest.approx(watts, abs=0.5)


def test_a_tilted_vehicle_keeps_station_in_a_current_until_it_has_a_goal():
    orientation, to_world = (0.5, 0.5, 0.5, 0.5), np.array([[0, 0, 1], [1, 0, 0], [0, 1, 0]])
    pilot, position, velocity, step = ThrusterController(20, 100), np.zeros(3), np.zeros(3), 0.05
    assert not pilot.thrust(0, [np.nan, 0, 0], orientation, velocity).any()
    for now in np.arange(0, 20, step):
        thrust = pilot.thrust(now, position, orientation, to_world.T @ velocity)
        velocity = velocity + (to_world @ thrust + 30 * ([0.3, 0.1, 0] - velocity)) / 20 * step
        position = position + velocity * step
    assert position == pytest.approx([0, 0, 0], abs=0.01)
