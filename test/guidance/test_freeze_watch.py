"""Each limit of the watch for a frozen pose. The radius is 1 m, and ten poses come each second."""

import math
import random

import pytest

from cmdp_planner.guidance.freeze_watch import FreezeWatch
from cmdp_planner.guidance.motion_signs import Motion
from cmdp_planner.guidance.moves import Goal
from cmdp_planner.guidance.problems import Trouble
from cmdp_planner.guidance.settings import TrackerSettings

HERE = (0.0, 0.0, 0.0)
STAY, AWAY = Goal(HERE, 0.0, 2.0), Goal((100.0, 0.0, 0.0), 0.0, 2.0)


class Poses:
    def __init__(self):
        self.watch = FreezeWatch(TrackerSettings(arrival_radius=1.0, dock_radius=1.0))
        self.now, self.position = 0.0, HERE

    @property
    def trouble(self):
        return self.watch.problem and self.watch.problem.trouble

    def at(self, position, goal=AWAY, **motion):
        self.now, self.position = self.now + 0.1, position
        self.watch.observe(self.now, position, Motion(**motion), goal)
        if self.watch.problem is None:
            self.watch.note_believed(position)
        return self

    def arrive(self, pace=2.0, **motion):
        """From 10 m to the west."""
        for step in range(round(100 / pace), -1, -1):
            self.at((-0.1 * pace * step, 0.0, 0.0), **motion)
        return self

    def zigzag(self, aside, count=30, goal=STAY):
        for step in range(count, 0, -1):
            self.at((-max(0.2, aside) * step, aside * (step % 2), 0.0), goal)
        return self.at(HERE, goal)

    def repeat(self, seconds, goal=AWAY, **motion):
        for _ in range(round(10 * seconds)):
            self.at(self.position, goal, **motion)
        return self


def test_it_backs_off_after_pose_timeout_and_is_frozen_three_seconds_later():
    poses = Poses().arrive()
    assert poses.repeat(4.8, speed=2.0).trouble is None
    assert poses.repeat(0.4, speed=2.0).trouble == Trouble.BACKING_OFF
    assert poses.watch.goal_instead(poses.now).position == pytest.approx((-2, 0, 0))
    assert poses.repeat(2.6).trouble == Trouble.BACKING_OFF
    assert poses.repeat(0.4).trouble == Trouble.POSE_FROZEN
    assert poses.watch.goal_instead(poses.now) is None
    assert poses.at((50.0, 0.0, 0.0)).trouble is None


@pytest.mark.parametrize(
    ("speed", "trouble"),
    [(0.0, None), (math.nan, None), (math.inf, None), (0.09, None), (0.15, Trouble.POSE_FROZEN)],
)
def test_a_twist_that_is_zero_unknown_or_only_drifts_is_no_sign(speed, trouble):
    assert Poses().arrive().repeat(100, speed=speed).trouble == trouble


def test_a_vehicle_that_is_taking_off_is_not_backed_into_the_ground():
    poses, up = Poses(), Goal((0.0, 0.0, 30.0), 0.0, 2.0)
    for height in range(50, -1, -1):
        poses.at((0.0, 0.0, height / 5), STAY)
    poses.repeat(6, up, speed=2.0)
    assert (poses.trouble, poses.watch.goal_instead(poses.now)) == (Trouble.POSE_FROZEN, None)


def test_a_slow_vehicle_with_a_coarse_pose_is_not_frozen():
    poses = Poses()
    for metres in range(5):
        assert poses.at((0.9 * metres, 0.0, 0.0)).repeat(9, speed=0.1).trouble is None


def test_nothing_is_frozen_while_the_vehicle_charges():
    assert Poses().zigzag(0.1).repeat(60, None, speed=2.0).repeat(60, STAY).trouble is None


@pytest.mark.parametrize(("goes_to", "trouble"), [(-3.5, None), (-4.5, Trouble.POSE_FROZEN)])
def test_a_spot_where_it_was_blocked_is_excused_until_it_has_left(goes_to, trouble):
    poses = Poses().arrive().repeat(6, speed=2.0).at((-0.1, 0.0, 0.0)).at((goes_to, 0.0, 0.0))
    assert poses.at(HERE).repeat(60, speed=2.0).trouble == trouble


@pytest.mark.parametrize(
    ("aside", "count", "is_frozen"),
    [(0.01, 30, True), (0.0003, 30, False), (3.0, 30, False), (0.01, 4, False), (0.01, 6, True)],
)
def test_jitter_is_small_sideways_and_repeated(aside, count, is_frozen):
    poses = Poses().zigzag(aside, count).repeat(6, STAY)
    assert (poses.trouble == Trouble.POSE_FROZEN) == is_frozen


def test_jitter_long_ago_or_with_repeats_is_no_sign():
    assert Poses().zigzag(0.1).arrive(pace=4).repeat(60, STAY).trouble is None
    poses = Poses().zigzag(0.1).repeat(0.1, STAY).at((0.01, 0.01, 0.0))
    assert poses.repeat(60, STAY).trouble is None


@pytest.mark.parametrize(
    ("pace", "after", "is_frozen"),
    [(2.0, -10.0, True), (0.7, 9.8, True), (0.5, 10.0, False), (2.0, 9.0, False), (2.0, 0, False)],
)
def test_a_pose_that_stops_dead_while_the_current_goes_on_is_frozen(pace, after, is_frozen):
    poses = Poses().arrive(pace, current=10.0).repeat(60, current=after)
    assert (poses.trouble == Trouble.POSE_FROZEN) == is_frozen


def test_a_vehicle_that_stopped_dead_at_its_goal_may_take_a_moment_to_leave_it():
    poses = Poses().arrive(current=10.0).repeat(4, STAY, current=10.0)
    assert poses.repeat(4, current=10.0).trouble is None


@pytest.mark.parametrize(("then", "is_frozen"), [(10.2, False), (10.5, True), (9.5, True)])
def test_a_current_that_answers_a_goal_is_a_sign_after_pose_timeout(then, is_frozen):
    poses = Poses().arrive(current=10.0).repeat(20, STAY, current=10.0)
    assert poses.repeat(4.9, current=then).trouble is None
    assert (poses.repeat(10, current=then).trouble == Trouble.POSE_FROZEN) == is_frozen


@pytest.mark.parametrize(("metres", "is_frozen"), [(1.9, False), (2.1, True)])
def test_a_goal_within_two_radii_need_not_move_the_vehicle(metres, is_frozen):
    goal = Goal((metres, 0.0, 0.0), 0.0, 2.0)
    poses = Poses().arrive(0.5).repeat(9, goal, current=10.0).repeat(20, goal, current=12.0)
    assert (poses.trouble == Trouble.POSE_FROZEN) == is_frozen


@pytest.mark.parametrize(("calm", "is_frozen"), [(10, False), (60, True)])
def test_the_noise_of_the_current_is_that_of_its_latest_readings(calm, is_frozen):
    poses = Poses().arrive(0.5)
    for amperes in [9.0, 11.0] * 10:
        poses.repeat(2, STAY, current=amperes)
    poses.repeat(calm, STAY, current=10.0).repeat(12, current=12.0)
    assert (poses.trouble == Trouble.POSE_FROZEN) == is_frozen


def test_a_noisy_current_or_a_spike_in_it_is_no_sign():
    poses, rng = Poses().arrive(0.5, current=10.0), random.Random(0)
    poses.repeat(9, current=10.0).at(HERE, current=12.0)
    assert poses.repeat(20, current=10.0).trouble is None
    poses = Poses()
    for step in range(1500):
        poses.at((min(0.01 * step, 1.0), 0.0, 0.0), current=rng.gauss(10, 1))
        assert poses.trouble is None
