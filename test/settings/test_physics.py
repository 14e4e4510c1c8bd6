import pytest

from cmdp_planner import MapError, load_map
from cmdp_planner.installation import config_path
from cmdp_planner.maps import from_dict
from cmdp_planner.settings.declaration import ParameterError, from_values
from cmdp_planner.settings.physics import PhysicsSettings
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
