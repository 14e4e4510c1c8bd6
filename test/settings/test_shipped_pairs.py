"""Every shipped map starts with the parameter files that go with it, as the nodes set them up."""

import shutil

import pytest

from cmdp_planner.guidance.tracker import Tracker
from cmdp_planner.installation import config_path
from cmdp_planner.settings.adapter import AdapterSettings
from cmdp_planner.settings.declaration import from_values
from cmdp_planner.settings.parameter_file import read_parameters
from cmdp_planner.settings.physics import PhysicsSettings
from cmdp_planner.settings.planner import PlannerSettings
from cmdp_planner.settings.planner_setup import PlannerSetup

PAIRS = [
    ("maps/underwater.yaml", "planner.yaml"),
    ("maps/drone.yaml", "planner.yaml"),
    ("maps/templates/ocean.yaml", "planner.yaml"),
    ("maps/templates/depot.yaml", "nav2.yaml"),
    ("gazebo/map.yaml", "gazebo.yaml"),
    ("gazebo/site.yaml", "gazebo.yaml"),
    ("mavlink_copter.yaml", "mavlink.yaml"),
    ("mavlink_sub.yaml", "mavlink.yaml"),
    *(
        (f"physics/{name}{kind}.yaml", f"physics/{name}.params.yaml{more}")
        for name in ("underwater", "drone")
        for kind, more in (("", ""), (".site", ""), ("", " physics/patrol.params.yaml"))
    ),
]
OUTSIDE_DATA = {"maps/templates/depot.yaml": "nav2", "maps/templates/ocean.yaml": "ocean"}


def test_every_map_and_parameter_file_is_in_a_pair():
    config = config_path("planner.yaml").parent
    shipped = {
        str(path.relative_to(config))
        for path in config.rglob("*.yaml")
        if "format: cmdp-map/" in path.read_text() or "ros__parameters" in path.read_text()
    }
    shipped.remove("mavros.yaml")  # its map is that of docs/vehicle.md: see test_vehicle_guide.py
    assert shipped == {name for pair in PAIRS for name in " ".join(pair).split()}


@pytest.mark.parametrize(("map_name", "parameter_files"), PAIRS)
def test_the_pair_starts_with_a_mission_that_it_can_do(
    map_name, parameter_files, request, tmp_path
):
    path = config_path(map_name)
    if data := OUTSIDE_DATA.get(map_name):
        (tmp_path / data).symlink_to(request.getfixturevalue("shared_data") / data)
        path = shutil.copy(path, tmp_path)

    def given(node):
        values = {"map": str(path)}
        for file in map(config_path, parameter_files.split()):
            values |= read_parameters(file, f"/{node}") if f"{node}:" in file.read_text() else {}
        return values

    planner = given("cmdp_planner")
    setup = PlannerSetup(from_values(PlannerSettings, planner), planner)
    strategy, model = setup.executive().situation.plan.strategy, setup.model
    assert strategy.min_level(model.names[model.initial]) is not None
    Tracker(model, from_values(AdapterSettings, given("cmdp_adapter")).tracker)
    from_values(PhysicsSettings, given("cmdp_physics")).world(model)
