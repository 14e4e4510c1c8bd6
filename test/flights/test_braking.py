"""The look-ahead, on a drone that brakes as ArduCopter does. All times are simulated."""

import pytest

from benchmarks.braking import LEGS, bare_leg, planned_leg
from cmdp_planner.settings.declaration import ParameterError
from cmdp_planner.settings.physics import PhysicsSettings

pytest.importorskip("mujoco")


@pytest.mark.parametrize(("goals", "measured"), LEGS.items())
def test_the_drone_takes_as_long_as_arducopter_did(goals, measured):
    assert bare_leg(*goals).seconds == pytest.approx(measured, rel=0.03)


def test_small_cells_cost_no_more_than_one_leg_only_with_the_look_ahead():
    leg, ours = bare_leg(), planned_leg(20, 10)
    assert ours.seconds <= 1.1 * leg.seconds
    assert ours.wh <= 1.1 * leg.wh
    assert planned_leg(20, 10, lookahead=0.0).seconds > 1.6 * leg.seconds


def test_a_submarine_cannot_brake_as_a_copter():
    with pytest.raises(ParameterError, match="is for the vehicle 'drone'"):
        PhysicsSettings(map="site.yaml", braking="arducopter")
