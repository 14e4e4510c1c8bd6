import math

import pytest
from scipy.spatial.transform import Rotation

from cmdp_planner.autopilots import frames
from cmdp_planner.autopilots.dialects import COPTER, PX4
from cmdp_planner.mavlink_fields import Origin


@pytest.mark.parametrize("dialect", [COPTER, PX4], ids=lambda dialect: dialect.name)
@pytest.mark.parametrize("anchor", [(0.001, 0.0), (70.0, 179.999), (-35.4, -179.9999)])
def test_a_goal_comes_back_as_the_same_position_anywhere_on_earth(dialect, anchor):
    frame = frames.MapFrame(anchor, ())
    origin = Origin(anchor[0] + 0.004, math.remainder(anchor[1] + 0.003, 360), 90)
    assert math.hypot(*frame.place(dialect, origin, (0, 0, 0), 1, parked=True)) < 600
    assert frame.to_map(frame.to_local((3000, -2000, 40))) == pytest.approx((3000, -2000, 40))


def test_a_given_anchor_places_a_map_that_has_none():
    frame = frames.MapFrame(None, (47.0, 8.0, 400.0))
    here = frame.place(COPTER, Origin(47.001, 8.0, 412), (10, 20, -5), 1, parked=False)
    assert here == pytest.approx((20, 121.32, 17), abs=0.01)


def test_attitude_and_velocity_are_turned_into_ros_axes():
    attitude, velocity = (0.3, -0.5, 2.0), (1.0, 2.0, 3.0)
    to_ned = Rotation.from_euler("xyz", attitude)
    to_enu = Rotation.from_quat(frames.orientation(attitude))
    for ours, theirs in [((1, 0, 0), (1, 0, 0)), ((0, 1, 0), (0, -1, 0))]:
        assert to_enu.apply(ours) == pytest.approx(frames.swap_axes(to_ned.apply(theirs)))
    assert to_enu.apply(frames.in_body(velocity, attitude)) == pytest.approx((2, 1, -3))
