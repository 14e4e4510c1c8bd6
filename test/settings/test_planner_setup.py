"""From the planner's parameters to its executive."""

import pytest
import yaml

from cmdp_planner import load_map, save_map, save_strategy, solve
from cmdp_planner.errors import MissionError, StrategyError
from cmdp_planner.execution.battery.readings import Reading
from cmdp_planner.installation import config_path
from cmdp_planner.settings.declaration import ParameterError, from_values
from cmdp_planner.settings.planner import BatteryParameters, PlannerSettings
from cmdp_planner.settings.planner_setup import PlannerSetup, start_executive
from test.execution.bench import RUNNING_EXAMPLE, running_example

MAP = str(RUNNING_EXAMPLE)


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "saved"
    save_strategy(solve(running_example(), "buchi", heuristic="none", capacity=15), path)
    return str(path)


def test_the_shipped_parameters_are_the_defaults():
    (node,) = yaml.safe_load(config_path("planner.yaml").read_text()).values()
    values = node["ros__parameters"]
    values |= {f"battery.{name}": value for name, value in values.pop("battery").items()}
    assert from_values(PlannerSettings, values | {"map": MAP}) == PlannerSettings(map=MAP)


def test_the_capacity_parameter_is_the_level_of_a_full_pack():
    executive = start_executive(PlannerSettings(map=MAP, capacity=170))
    executive.on_battery(0, Reading(0.525))
    assert executive.on_state(0, "s").level == 85


@pytest.mark.parametrize(
    "agreeing", [{}, {"objective": "buchi", "capacity": 15, "targets": ("t",)}]
)
def test_a_saved_strategy_brings_its_mission(saved, agreeing):
    executive = start_executive(PlannerSettings(map=MAP, strategy=saved, **agreeing))
    strategy = executive.plan.strategy
    assert (strategy.mission.objective, strategy.heuristic) == ("buchi", "none")
    assert executive.gauge.units == 15


@pytest.mark.parametrize(
    "clash",
    [
        {"objective": "reach"},
        {"objective": "patrol"},
        {"capacity": 20},
        {"targets": ("u",)},
        {"avoid": ("u",)},
        {"unavailable_reloads": ("r",)},
        {"heuristic": "optimal"},
        {"threshold": 0.3},
    ],
)
def test_a_saved_strategy_must_not_contradict_a_parameter(saved, clash):
    with pytest.raises(StrategyError, match=f"the parameter '{next(iter(clash))}' is"):
        PlannerSetup(PlannerSettings(map=MAP, strategy=saved, **clash), given=clash)


def test_a_saved_strategy_for_another_map_is_refused(tmp_path):
    other = load_map(RUNNING_EXAMPLE.with_name("threshold.yaml"))
    save_strategy(solve(other), tmp_path / "saved")
    with pytest.raises(StrategyError, match="map"):
        PlannerSetup(PlannerSettings(map=MAP, strategy=str(tmp_path / "saved")))


def test_a_mission_without_targets_is_refused(tmp_path):
    path = tmp_path / "map.yaml"
    path.write_text(RUNNING_EXAMPLE.read_text().replace("targets: [t]", "targets: []"))
    with pytest.raises(MissionError, match="needs targets"):
        PlannerSetup(PlannerSettings(map=str(path)))
    assert (
        PlannerSetup(PlannerSettings(map=str(path), objective="safety")).mission.objective
        == "safety"
    )


def test_a_resumed_replan_keeps_the_units_of_the_whole_pack():
    setup = PlannerSetup(PlannerSettings(map=MAP))
    executive = setup.executive()
    executive.on_state(0, "r")
    for now in (1, 400):
        executive.on_battery(now, Reading(0.78))
    assert executive.plan.mission.capacity == 16
    resumed = setup.executive(executive.checkpoint())
    resumed.on_battery(0, Reading(0.61))
    assert (resumed.plan.mission.capacity, resumed.on_state(0, "s").level) == (16, 12)


def test_a_pack_with_less_usable_charge_than_a_physical_map_counts_on_is_refused():
    drone = str(config_path("maps/drone.yaml"))
    share = load_map(drone).usable_share
    PlannerSetup(
        PlannerSettings(map=drone, battery=BatteryParameters(full=1.0, reserve=1.0 - share))
    )
    with pytest.raises(ParameterError, match="but the map counts on"):
        PlannerSetup(
            PlannerSettings(map=drone, battery=BatteryParameters(full=1.0, reserve=1.01 - share))
        )


@pytest.mark.parametrize(("given", "reserve"), [({}, 0.3), ({"battery.reserve": 0.1}, 0.1)])
def test_a_maps_own_pack_gives_the_reserve_and_full_unless_they_are_set(tmp_path, given, reserve):
    save_map(running_example().replace(pack=(50, 0.3, 0.9)), tmp_path / "map.cmdp")
    values = {"map": str(tmp_path / "map.cmdp")} | given
    battery = PlannerSetup(from_values(PlannerSettings, values), values).settings.battery
    assert (battery.reserve, battery.full) == (reserve, 0.9)


def test_attempt_on_a_map_with_no_expected_drain_is_warned_of():
    with pytest.warns(UserWarning, match="`attempt` has no effect"):
        PlannerSetup(PlannerSettings(map=MAP, attempt=True))
