import pytest

from cmdp_planner.maps.mission.commands import Command
from cmdp_planner.maps.mission.loads import Loads
from cmdp_planner.site.drawn import PayloadCommand


def order(command, *params, rest=0):
    return PayloadCommand(command, 2, (*params, *[rest] * (6 - len(params)), 0))


def servo(value):
    return order(Command.DO_SET_SERVO, 9, value)


def actuator(value):
    return order(Command.DO_SET_ACTUATOR, None, value, rest=None)


@pytest.mark.parametrize(
    ("opening", "later", "stops"),
    [
        ([], [order(Command.DO_SPRAYER, 1)], [order(Command.DO_SPRAYER, 0)]),
        ([], [order(Command.DO_SET_RELAY, 2, 1)], [order(Command.DO_SET_RELAY, 2, 0)]),
        ([], [servo(1900), servo(1100)], [servo(1100)]),
        ([servo(1100)], [servo(1900), servo(1100)], [servo(1100)]),
        ([], [actuator(1), actuator(-1)], [actuator(-1)]),
        ([], [servo(1900)], []),
        ([servo(1100)], [servo(1100), servo(1900)], []),  # a hook, which must not open early
        ([], [order(Command.DO_GRIPPER, 1, 1), order(Command.DO_GRIPPER, 1, 0)], []),
    ],
)
def test_what_stops_the_first_command_at_a_waypoint(opening, later, stops):
    loads = Loads([opening, later])
    for each in (*opening, later[0]):
        loads.obey(each)
    assert (loads.stops(), loads.starts()) == (stops, later[: len(stops)])
    for each in stops:
        loads.obey(each)
    assert loads.stops() == []
