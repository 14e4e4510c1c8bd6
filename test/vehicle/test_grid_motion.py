import math

import numpy as np
import pytest

from cmdp_planner import MapWarning
from test.maps.grid.helpers import BATTERY, actions, grid, outcomes


def physical(speed=5, power=360, slip=0, margin=0, **keys):
    moves = {"go": {"speed": speed, "power": power, "slip": slip}}
    return grid(3, 3, cell_size=100, battery=BATTERY, moves=moves, margin=margin, **keys)


def figures(model, action, state="r1c1"):
    index = actions(model, state)[action]
    return model.speed[index], model.duration[index], model.consumption[index]


@pytest.mark.parametrize(
    ("action", "expected"),
    [
        ("go_east", (8, 12.5, 1250)),
        ("go_west", (2, 50, 5000)),
        ("go_north", (4, 25, 2500)),  # crabbing: a triangle of 3, 4 and 5
    ],
)
def test_flow_sets_ground_speed_duration_and_consumption(action, expected):
    assert figures(physical(wind=[3, 0]), action) == pytest.approx(expected)


def test_consumption_is_rounded_up_after_the_margin():
    assert figures(physical(), "go_northeast")[2] == 2829  # 2828.4
    assert figures(physical(margin=0.1), "go_east")[2] == 2200  # not 2201 by rounding error


def test_gust_costs_the_worse_of_slowing_down_and_pushing_harder():
    assert figures(physical(gust=1), "go_east") == (5, 20, 3456)  # 1.2 ** 3 times the power
    assert figures(physical(gust=1, hotel_power=360), "go_east") == (5, 20, 2500)  # 4 m/s


def test_a_move_that_cannot_hold_its_track_does_not_exist():
    assert set(actions(physical(wind=[6, 0]), "r1c1")) == {
        "go_east",
        "go_northeast",
        "go_southeast",
    }
    assert set(actions(physical(wind=[6, 0], gust=1), "r1c1")) == {"go_east"}
    assert "go_west" not in actions(physical(wind=[5, 0]), "r1c1")
    assert "go_west" not in actions(physical(wind=[4, 0], gust=1), "r1c1")


def test_a_move_slower_than_the_gusts_is_dropped_with_a_warning():
    moves = {"creep": {"consumption": 1, "speed": 0.2}, "go": {"consumption": 2, "speed": 3}}
    with pytest.warns(MapWarning, match="gusts are as fast as creep"):
        model = grid(gust=1, moves=moves)
    assert all(name.startswith("go_") for name in actions(model, "r2c2"))


def test_slip_leans_downstream_and_grows_as_headway_falls():
    model = physical(slip=0.2, wind=[3, 0])
    north = outcomes(model, "r1c1", "go_north")
    assert north == pytest.approx({"r2c0": 1 / 21, "r2c1": 16 / 21, "r2c2": 4 / 21})
    assert outcomes(model, "r1c1", "go_west")["r1c0"] < 0.8
    assert outcomes(model, "r1c1", "go_east")["r1c2"] > 0.8


def test_plain_consumption_scales_with_the_time_that_the_current_adds():
    model = grid(current=[0.6, 0], moves={"go": {"consumption": 10}})
    here = actions(model, "r2c2")
    ways = [here["go_east"], here["go_north"], here["go_west"]]
    assert model.consumption[ways].tolist() == [7, 13, 25]
    assert model.duration[ways] == pytest.approx([0.625, 1.25, 2.5])


@pytest.mark.parametrize("seed", range(30))
def test_no_gust_and_no_answer_to_it_takes_more_than_the_consumption(seed):
    """By search: the vehicle flies at any ground speed that its own or the planned one allows."""
    rng = np.random.default_rng(seed)
    wind, gust, hotel = rng.uniform(-3, 3, 2), rng.uniform(0, 1.5), rng.uniform(0, 360)
    model = physical(wind=wind, gust=gust, hotel_power=hotel)
    angles = np.linspace(0, 2 * math.pi, 360)[:, None]
    flows = wind @ [1, 1j] + gust * np.exp(1j * angles)
    centre = model.state_index("r1c1")
    for action in model.actions(centre):
        step = (model.positions[model.aim_of(action)] - model.positions[centre]) @ [1, 1j, 0]
        speeds = np.linspace(1e-3, model.speed[action], 1000)
        airspeeds = np.abs(speeds * step / abs(step) - flows)
        within_its_own = np.where(airspeeds <= 5, speeds, 0).max(axis=1, keepdims=True)
        assert within_its_own.min() > 0
        # One step up, since the search finds a speed a little below the true one.
        flown = speeds >= np.minimum(within_its_own + speeds[1], speeds[-1])
        watts = hotel + (360 - hotel) * (airspeeds / 5) ** 3
        worst = (watts * abs(step) / speeds)[flown].max() / 3.6
        assert 0.9 * model.consumption[action] < worst <= model.consumption[action]
