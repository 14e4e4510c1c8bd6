"""Landing below a dock, and reckoning with no pose."""

import pytest

from cmdp_planner import from_dict
from cmdp_planner.guidance.moves import Goal
from cmdp_planner.guidance.navigator import Navigator
from cmdp_planner.guidance.settings import TrackerSettings
from test.flights.scenes import leg_map

PAD = (0.0, 0.0, 20.0)


@pytest.fixture
def pose():
    document = leg_map(100)
    document["states"]["dock"]["position"] = list(PAD)
    document["states"]["far"]["position"] = [100, 0, 50]
    pose = Navigator(from_dict(document), TrackerSettings(dock_radius=1.0, jump_time=0.0)).pose
    assert pose.observe(0, PAD, 0.0)
    return pose


@pytest.mark.parametrize(("beside", "height"), [(1.9, 20), (2.1, 18)])
def test_a_vehicle_that_lands_within_two_radii_of_its_dock_is_at_it(pose, beside, height):
    pose.may_land(PAD)
    pose.observe(1, (beside, 0.0, 18.0), 0.0)
    assert pose.position[2] == height


def test_a_lost_vehicle_is_reckoned_behind_its_goals_speed_and_never_past_the_goal(pose):
    goal, reported = Goal((100.0, 0.0, 20.0), 0.0, 10.0), []
    for now in (0, 4, 10, 60):
        pose.reckon(now, goal)
        reported.append(pose.reported[0])
    assert reported == pytest.approx([0, 0, 85, 100])
