"""The example grids of the physics."""

import pytest
import yaml

from cmdp_planner import load_map, solve
from cmdp_planner.installation import config_path
from cmdp_planner.settings.parameter_file import read_parameters
from cmdp_planner.simulation.physics.datasheet import VEHICLES


@pytest.mark.parametrize("sheet", VEHICLES.values(), ids=VEHICLES)
def test_example_map_agrees_with_the_data_sheet(sheet):
    grid = yaml.safe_load(config_path(f"physics/{sheet.name}.yaml").read_bytes())["grid"]
    assert grid["battery"]["energy_wh"] == sheet.pack_wh
    assert grid["gust"] == pytest.approx(3 * sheet.gust)
    assert grid["hotel_power"] == pytest.approx(sheet.cruise_power(0), abs=1)
    assert grid["moves"]["cruise"]["speed"] == sheet.cruise_speed
    for move in grid["moves"].values():
        assert 0 <= move["power"] - sheet.cruise_power(move["speed"]) < 1


@pytest.mark.parametrize("vehicle", VEHICLES)
def test_example_missions_are_possible_but_not_on_the_first_dock_alone(vehicle):
    model = load_map(config_path(f"physics/{vehicle}.yaml"))
    start = model.names[model.initial]
    others = [model.names[dock] for dock in model.reloads if dock != model.initial]
    patrol = read_parameters(config_path("physics/patrol.params.yaml"), "/cmdp_planner")
    for mission in ({"objective": "reach"}, patrol):
        assert solve(model, **mission).min_level(start) == 0
        assert solve(model, **mission, unavailable_reloads=others).min_level(start) is None
