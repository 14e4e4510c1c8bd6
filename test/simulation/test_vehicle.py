"""The simulated vehicle, alone and flown by the planner's own executive."""

import re

import pytest
import yaml

from cmdp_planner.decision import Command, Guarantee
from cmdp_planner.errors import CmdpError
from cmdp_planner.settings.declaration import from_values
from cmdp_planner.settings.simulator import SimulatorSettings, make_vehicle
from cmdp_planner.simulation.publishers import PUBLISHERS
from test.paths import PAPER, ROOT
from test.simulation.flying import PLANNER_FOR, TWO_DOCKS, fly

RESERVE = 0.1 - 1e-9
SEEDS = range(3)


def vehicle(**parameters):
    given = {"map": str(PAPER / "running_example.yaml"), "start": "s", "move_time": 1}
    given |= {"pack.full": 1, "pack.reserve": 0, "charge_time": 10}
    return make_vehicle(from_values(SimulatorSettings, given | parameters))


def test_moves_take_their_time_and_consumption_and_a_dock_charges():
    auv = vehicle(start_level=10)
    auv.obey(0, Command.ACT, "a")
    auv.obey(0.1, Command.ACT, "b")
    assert [auv.advance(0.5), auv.advance(1), auv.advance(2)] == [False, True, False]
    assert (auv.state_name, auv.battery.fraction) == ("r", pytest.approx(8 / 20))
    auv.obey(2, Command.RECHARGE, "")
    auv.advance(5)
    assert auv.battery.fraction == pytest.approx(0.7)


def test_waiting_away_from_a_dock_charges_nothing():
    auv = vehicle(start_level=10)
    auv.obey(0, Command.RECHARGE, "")
    auv.advance(5)
    assert auv.battery.fraction == 0.5


@pytest.mark.parametrize(("level", "stranded"), [(2, False), (1, True)])
def test_arrives_on_exactly_nothing_but_not_on_less(level, stranded):
    auv = vehicle(start_level=level)
    auv.obey(0, Command.ACT, "a")
    assert (auv.advance(1), auv.stranded) == (not stranded, stranded)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"start": "nowhere"}, "no state 'nowhere'"),
        ({"start_level": 21}, "at most the capacity, 20"),
        ({"fault.dead_docks": "s"}, "'s', which is not a reload state"),
        ({"fault.outage": [5]}, r"takes \[from, until\]"),
        ({"imitate": "px4"}, "must be one of standard, gazebo"),
        ({"pack.reserve": 1}, "must be below 'pack.full'"),
    ],
)
def test_refuses_settings_that_do_not_fit(parameters, message):
    with pytest.raises(CmdpError, match=message):
        vehicle(**parameters)


def test_action_from_another_map_is_an_error():
    with pytest.raises(CmdpError, match="same map"):
        vehicle().obey(0, Command.ACT, "north")


def test_route_depends_on_the_seed_and_not_on_the_pace():
    hurried = {"seed": 1, "move_time": 1, "charge_time": 7}
    assert fly({}, {"seed": 1}).route == fly({}, hurried).route != fly({}, {"seed": 2}).route


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("imitate", PUBLISHERS)
def test_planner_flies_with_each_driver(imitate, seed):
    flight = fly(PLANNER_FOR[imitate], {"imitate": imitate, "seed": seed})
    assert flight.log.accomplished
    assert flight.lowest >= RESERVE
    assert Command.RECHARGE in [decision.command for decision in flight.decisions]


@pytest.mark.parametrize(
    ("imitate", "advice", "flies"),
    [
        ("turtlebot3", "set battery.percentage_scale to 100", False),
        ("mavros", "set battery.pack", True),
        ("ardupilot", "set battery.pack", True),
        ("gazebo", "stalled", True),
    ],
)
def test_planner_with_default_parameters_stays_safe_and_says_why(imitate, advice, flies):
    # Gazebo says CHARGING after it has cut out, so it is waited for as a slow charger is.
    flight = fly({}, {"imitate": imitate}, seconds=20_000 if flies else 6000)
    assert advice in flight.said
    assert flight.lowest >= RESERVE
    assert flight.log.accomplished == flies


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("faults", "lowest", "said"),
    [
        ({"fault.dropout": 0.95}, RESERVE, "counted"),
        ({"fault.outage": [6, 90]}, RESERVE, "counted"),
        ({"fault.outage": [6, 90], "imitate": "mavros"}, RESERVE, "means unknown"),
        ({"fault.outage": [6, 90], "imitate": "ardupilot"}, RESERVE, "`present` false"),
        ({"fault.noise": 0.01}, RESERVE - 0.01, ""),
        ({"fault.extra_drain": 0.1}, 0, "drained"),
    ],
)
def test_planner_completes_the_mission_through_each_fault(faults, lowest, said, seed):
    flight = fly(PLANNER_FOR[faults.get("imitate", "standard")], faults | {"seed": seed})
    assert flight.log.accomplished
    assert flight.lowest >= lowest
    assert said in flight.said


def test_planner_goes_round_a_dead_dock(tmp_path):
    path = tmp_path / "two_docks.yaml"
    path.write_text(TWO_DOCKS)
    assert fly(path=path).route == ["base", "near", "wreck"]
    flight = fly({}, {"fault.dead_docks": "near"}, path=path)
    assert "the charge at 'near' has stalled" in flight.said
    assert flight.route == ["base", "near", "far", "wreck"]
    assert flight.log.accomplished
    assert flight.lowest >= RESERVE


def test_planner_stays_put_and_says_so_when_every_dock_is_dead():
    flight = fly({}, {"fault.dead_docks": ["r1c1", "r9c7", "r3c14"]}, seconds=1000)
    assert not flight.log.accomplished
    assert flight.decisions[-1].command == Command.RECHARGE
    assert "stalled" in flight.decisions[-1].reason
    assert flight.lowest >= RESERVE


def test_twice_the_drain_is_learnt_in_time_to_come_home():
    flight = fly({}, {"fault.extra_drain": 1})
    assert not flight.vehicle.stranded
    assert "more than the map says, which is planned for" in flight.said


def test_drain_far_beyond_the_reserve_strands_but_not_under_a_guarantee():
    flight = fly({}, {"fault.extra_drain": 7})
    assert flight.vehicle.stranded
    assert flight.decisions[-1].guarantee == Guarantee.NONE


def test_manual_gives_the_settings_that_are_flown_here():
    manual = (ROOT / "docs" / "simulation.md").read_text()
    rows = re.findall(r"^\| `([\w-]+)` \|.* Hz \|.*\| (?:`(.*)` )?\|$", manual, re.MULTILINE)
    assert {driver: yaml.safe_load(setting) or {} for driver, setting in rows} == PLANNER_FOR
