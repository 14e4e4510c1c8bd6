"""Which poses are believed. The map's top speed is 2 m/s, and poses come ten times a second."""

import pytest

from cmdp_planner.guidance.pose_filter import PoseFilter


def believed(xs, period=0.1):
    poses = PoseFilter(top_speed=2.0, tolerance=1.0, jump_time=5.0)
    return [poses.accepts(step * period, (x, 0.0, 0.0)) for step, x in enumerate(xs)]


def test_the_first_pose_needs_a_second_that_agrees():
    assert believed([500, 0, 0.1, 0.2]) == [False, False, True, True]


def test_wild_poses_are_passed_over_however_many_there_are():
    wild = [300, -200, 900, 40, -700] * 20
    assert believed([0, 0, *wild, 0.5]) == [False, True, *[False] * 100, True]


@pytest.mark.parametrize(("jump", "seconds"), [(7, 1.0), (22, 3.5), (300, 5.0)])
def test_a_jump_is_believed_once_it_could_have_been_travelled_or_has_lasted(jump, seconds):
    first = believed([0, 0, *[jump] * 80])[2:].index(True)
    assert first / 10 == pytest.approx(seconds, abs=0.15)


def test_a_vehicle_that_is_much_faster_than_its_map_loses_three_poses():
    assert believed([0, 0, *range(2, 100, 2)])[2:].count(False) == 3


def test_a_glitch_that_an_estimator_has_smoothed_is_not_believed():
    there = [300 * (1 - 0.72**step) for step in range(1, 21)]
    assert not any(believed([0, 0, *there])[2:])
    assert not any(believed([0, 0, 160, 320], period=1.0)[2:])


def test_the_first_fixes_after_an_outage_must_last():
    poses = PoseFilter(top_speed=2.0, tolerance=1.0, jump_time=5.0)
    fixes = [(0, 0), (0.1, 0), (0.2, 0), (60, 200), (60.1, 200)]
    assert [poses.accepts(now, (x, 0, 0)) for now, x in fixes] == [False, True, True, False, False]


def test_poses_that_always_come_seldom_are_believed():
    assert all(believed(range(0, 600, 60), period=30.0)[1:])


def test_a_vehicle_that_is_moved_while_the_clock_is_paused_is_believed_in_the_end():
    assert believed([0, 0, *[300] * 120], period=0.0)[-1]


@pytest.mark.parametrize(("step", "is_believed"), [(1.5, True), (1.7, False)])
def test_a_step_may_be_the_tolerance_and_three_times_the_top_speed(step, is_believed):
    assert believed([0, 0, 0, step])[-1] == is_believed


@pytest.mark.parametrize(
    ("top_speed", "pace", "is_believed"),
    [(1.0, 28, True), (1.0, 32, False), (4.0, 58, True), (4.0, 62, False)],
)
def test_no_steady_pace_is_over_30_m_s_and_15_times_the_top_speed(top_speed, pace, is_believed):
    poses = PoseFilter(top_speed, tolerance=0.1, jump_time=5.0)
    steps = [poses.accepts(step / 10, (max(step - 2, 0) * pace / 10, 0, 0)) for step in range(9)]
    assert steps[-1] == is_believed


def test_steps_that_differ_by_a_third_are_no_steady_pace():
    assert believed([0, 0, 0, 2, 4.5, 7, 9.5])[-1]
    assert not believed([0, 0, 0, 2, 4.7, 7.4, 10.1])[-1]


def test_a_gap_in_quick_poses_allows_a_second_of_travel():
    poses = PoseFilter(top_speed=2.0, tolerance=1.0, jump_time=5.0)
    fixes = [(0, 0), (0.1, 0), (0.2, 0), (3, 6.9)]
    assert [poses.accepts(now, (x, 0, 0)) for now, x in fixes][-1]
