from dataclasses import replace

import pytest

from cmdp_planner import MapError, load_map
from cmdp_planner.installation import config_path
from cmdp_planner.maps import from_dict
from cmdp_planner.settings.declaration import ParameterError, from_values
from cmdp_planner.settings.physics import PhysicsSettings
from cmdp_planner.simulation.physics.datasheet import UNDERWATER
from cmdp_planner.simulation.physics.vehicle import World


def two_states(**changes):
    states = {
        "a": {"position": [1, 2], "actions": {"go": {"consumption": 1, "to": "b"}}},
        "b": {"actions": {"back": {"consumption": 1, "to": "a"}}},
    }
    return from_dict({"capacity": 5, "states": states, **changes})


def test_world_has_the_maps_places_and_not_its_flow():
    model = load_map(config_path("physics/drone.yaml"))
    assert PhysicsSettings(map="site.yaml").world(model) == World(
        start=(500, 2700, 40),
        docks={"r13c2": (500, 2700, 40), "r10c10": (2100, 2100, 40), "r4c16": (3300, 900, 40)},
        flow=(0, 0),
    )


def own_site(top_speed=10, **keys):
    battery = {"energy_wh": 263, "reserve": 0.1, "full": 0.95, "charge_power": 450}
    vehicle = {"battery": battery, "power": {0: 430, top_speed: 740}, "acceleration": 1.5}
    places = {"pad": {"x": 0, "y": 0}, "mast": {"x": 100, "y": 0}}
    site = {"vehicle": vehicle, "places": places, **keys}
    return from_dict({"initial": "pad", "reloads": ["pad"], "targets": ["mast"], "site": site})


def test_a_site_brings_its_vehicle_and_flow_unless_told_otherwise():
    model = own_site(wind=[2, 1], gust={"deviation": 0.4, "seconds": 9})
    settings = PhysicsSettings(map="site.yaml", default_flow=(5, 5))
    sheet, world = settings.sheet(model), settings.world(model)
    assert (sheet.pack_wh, sheet.charge_power, sheet.acceleration) == (263, 450, 1.5)
    assert (sheet.gust, sheet.gust_time, world.site_flow) == (0.4, 9, model.site.flow)

    world = replace(settings, flow=(0, 0)).world(model)
    assert (world.flow, world.site_flow) == ((0, 0), None)
    built_in = replace(settings, from_site=False)
    assert (built_in.sheet(model), built_in.world(model).flow) == (UNDERWATER, (5, 5))


@pytest.mark.parametrize(
    ("top_speed", "keys", "buoyant"),
    [(10, {}, False), (1.5, {}, True), (3, {"z": 20}, False), (5, {"z": -20}, True)],
)
def test_a_site_tells_air_from_water(top_speed, keys, buoyant):
    assert PhysicsSettings(map="site.yaml").sheet(own_site(top_speed, **keys)).buoyant == buoyant


def test_position_without_a_height_is_at_zero():
    assert PhysicsSettings(map="site.yaml").world(two_states(initial="a")).start == (1, 2, 0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, "site.yaml: the vehicle needs a place to start"),
        ({"initial": "a", "reloads": ["b"]}, "site.yaml: state 'b' needs a `position`"),
    ],
)
def test_map_that_cannot_place_the_vehicle_is_refused(changes, message):
    with pytest.raises(MapError, match=message):
        PhysicsSettings(map="site.yaml").world(two_states(**changes))


def test_flow_takes_two_numbers():
    with pytest.raises(ParameterError, match=r"takes \[east, north\]"):
        from_values(PhysicsSettings, {"map": "site.yaml", "flow": [1.0]})
