import math

import pytest

from cmdp_planner.guidance.sparse_fixes import Placement, SparseFixes

FIX = Placement((10.0, 20.0, 0.0), math.pi / 2)


@pytest.fixture
def fixes():
    fixes = SparseFixes(timeout=5)
    assert fixes.estimate(0) is None
    fixes.fix(FIX)
    return fixes


def along_x(metres):
    return Placement((metres, 3.0, 0.0), 0.0)


def test_with_no_odometry_a_fix_stands(fixes):
    assert fixes.estimate(1e6) == FIX


def test_odometry_carries_a_fix_along_its_heading_until_the_next(fixes):
    for odometry in (along_x(7), along_x(7.2), along_x(math.nan)):
        fixes.odometry(1, odometry)
    assert fixes.estimate(1).position == pytest.approx((10, 20.2, 0))
    fixes.fix(FIX)
    assert fixes.estimate(1) == FIX


@pytest.mark.parametrize(("metres", "now", "problem"), [(2.1, 1, "over 2 m"), (0, 7, "stopped")])
def test_silence_is_a_loss_unless_the_robot_is_known_to_rest(fixes, metres, now, problem):
    fixes.odometry(0, along_x(0))
    fixes.odometry(1, along_x(metres))
    assert fixes.estimate(now) is None
    assert problem in fixes.problem.text
    fixes.odometry(now, along_x(metres))
    fixes.fix(FIX)
    assert (fixes.estimate(now), fixes.problem) == (FIX, None)
