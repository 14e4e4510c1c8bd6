from itertools import pairwise

import numpy as np
import pytest

from cmdp_planner import MapError, MapWarning, load_map, save_map, solve, verify
from cmdp_planner.maps.saved_site import to_json
from cmdp_planner.simulation.runs import sample_runs
from cmdp_planner.site import site_of
from test.maps.samples import assert_same, outcomes
from test.maps.site.helpers import action, at, battery, flown, length, outward, segments, site, wh
from test.paths import RELEASED

GUSTY = {"flow_error": 1, "gust": {"deviation": 1, "seconds": 15}}


def speeds(model):
    return model.speed[flown(model).actions]


def test_a_leg_takes_its_distance_at_speed_and_its_ramps_at_rest():
    model = site({"pad": at(0), "mast": at(900)}, step=1000)
    top = action(model, "pad", "to mast (top)")
    ramps = 2 * 15 / 4 + 1
    assert (model.speed[top], model.duration[top]) == pytest.approx((15, 60 + ramps))
    assert wh(model, model.consumption[top]) == pytest.approx(
        (60 * 400 + ramps * 253) / 3600, abs=0.05
    )


@pytest.mark.parametrize(
    ("metres", "keys", "steps"),
    [
        (2400, {}, [326.8] * 7 + [112.5]),
        (2400, {"vehicle": {"acceleration": 10}}, [332.1] * 7 + [75]),
        (2400, {"step": 300}, [300] * 8),
        (1200, {}, [150] * 8),
    ],
)
def test_the_last_step_to_a_far_place_is_short_but_long_enough_to_brake_in(metres, keys, steps):
    model = site({"pad": at(0), "mast": at(metres)}, **keys)
    for leg, wanted in (("pad to mast", steps), ("mast to pad", [metres / 8] * 8)):
        along = [model.positions[model.state_index(f"{leg} {n}/8"), 0] for n in range(1, 8)]
        assert np.diff([0, *sorted(along), metres]) == pytest.approx(wanted, abs=0.1)


@pytest.mark.parametrize(
    ("keys", "more_wh"),
    [
        ({"vehicle": {"docking": {"leave_wh": 1, "arrive_wh": 4}}}, 1),
        ({"vehicle": {"payload_power": 100}, "payload_kg": 0.5}, 50 * 68.5 / 3600),
        ({"vehicle": {"margin": 0.5}}, 0.5 * 7.26),
    ],
)
def test_docking_payload_and_margin_are_paid_for(keys, more_wh):
    models = [site({"pad": at(0), "mast": at(900)}, step=1000, **k) for k in ({}, keys)]
    plain, loaded = (wh(m, m.consumption[action(m, "pad", "to mast (top)")]) for m in models)
    assert loaded - plain == pytest.approx(more_wh, abs=0.06)


def test_no_action_asks_more_than_the_top_speed_the_climb_or_the_descent():
    places = {"pad": at(0, z=0), "mast": at(300, 200, z=140), "low": at(-900, 50, z=10)}
    model = site(places, z=40, wind=[5, -3], **GUSTY)
    starts, ends = (points[np.isfinite(model.speed)] for points in segments(model))
    velocity = (ends - starts) / np.linalg.norm(ends - starts, axis=1)[:, None]
    velocity *= model.speed[np.isfinite(model.speed), None]
    assert np.linalg.norm(velocity - [5, -3, 0], axis=1).max() == pytest.approx(15 - 1, abs=1e-3)
    assert (velocity[:, 2].min(), velocity[:, 2].max()) == pytest.approx((-1.5, 2.5), abs=1e-3)


def test_a_low_place_is_left_straight_up_and_a_high_one_is_reached_on_a_slant():
    route = outward(site({"pad": at(0, z=0), "mast": at(1500, z=100)}, z=40))
    assert route[[0, 1, -1]].tolist() == [[0, 0, 0], [0, 0, 40], [1500, 0, 100]]
    assert length(route) == pytest.approx(40 + np.hypot(1500, 60))


@pytest.mark.parametrize(("z", "dock", "gate"), [(40, 60, 70), (-10, -60, -10), (-10, 0, -10)])
def test_a_dock_is_entered_only_vertically(z, dock, gate):
    model = site({"pad": at(0, z=dock), "mast": at(500)}, z=z)
    starts, _ = segments(model)
    assert {tuple(p) for p in starts[model.aim == 0]} == {(0, 0, gate)}


def test_work_is_a_wait_that_ends_on_the_place():
    model = site({"pad": at(0), "mast": at(500, dwell=90)})
    (work,) = np.flatnonzero(model.aim == model.state_index("mast"))
    assert work == action(model, "reaching mast", "work at mast")
    assert model.duration[work] == 90
    assert wh(model, model.consumption[work]) == pytest.approx(253 / 40, abs=0.05)


def test_the_strategy_hurries_with_charge_to_spare_and_slows_down_without():
    boat = {"power": {0: 40, 4: 60, 8: 200, 12: 580}}
    near, far = (site({"pad": at(0), "mast": at(x)}, vehicle=boat) for x in (1000, 4800))
    assert set(speeds(near)) == {12}
    assert np.median(speeds(far)) < 5


def test_a_slow_charger_makes_haste_pointless():
    boat = {"power": {0: 40, 4: 60, 8: 200, 12: 580}}
    quick, slow = (site(vehicle=boat | battery(charge_power=watts)) for watts in (5000, 50))
    assert speeds(slow).max() < 6 < speeds(quick).min()


def test_a_dock_on_the_way_is_passed_by_if_charging_would_take_longer():
    places = {"pad": at(0), "mid": at(1000, 1), "mast": at(2000), "end": at(2400)}
    model = site(places, reloads=["pad", "mid", "end"], vehicle=battery(charge_power=400))
    assert model.state_index("mid") not in flown(model).states


def test_gusts_average_out_so_a_nonstop_leg_has_a_lower_bound_than_its_steps():
    model = site(step=250, **GUSTY)
    states = ["pad", *(f"pad to mast {n}/6" for n in range(1, 6))]
    steps = [action(model, state, "to mast (eco)") for state in states]
    nonstop = action(model, "pad", "nonstop to mast")
    assert model.consumption[nonstop] < 0.93 * model.consumption[steps].sum()
    assert not any("nonstop" in model.action_name(a) for a in flown(model).actions)


def test_every_state_along_a_leg_can_go_back_and_turn_straight_for_each_dock():
    places = {"pad": at(0), "mast": at(3000), "side": at(1500, 800)}
    model = site(places, reloads=["pad", "side"], step=500)
    names = ["pad", *(f"pad to mast {n}/6" for n in range(1, 6)), "mast"]
    line = [model.state_index(name) for name in names]
    assert np.allclose(model.positions[line], [[500 * n, 0, 0] for n in range(7)])
    for before, state in pairwise(line[:-1]):
        assert {before, *model.reloads} <= set(model.aim[model.actions(state)])
    assert line[-2] in model.aim[model.actions(line[-1])]
    middle = action(model, names[2], "to mast (top)")
    assert model.duration[middle] == pytest.approx(500 / 15, abs=1e-3)  # no braking


@pytest.mark.parametrize("z", [0, 40])
def test_a_vehicle_that_may_be_refused_arrives_with_enough_to_divert(z):
    def model(chance):
        places = {"pad": at(0, z=0), "roof": at(2000, z=0, chance=chance), "mast": at(2600)}
        return site(places, reloads=["pad", "roof"], z=z, vehicle=battery(energy_wh=60))

    sure, unsure = solve(model(1)), solve(model(0.6))
    assert outcomes(unsure.model, "near roof", "to roof (eco)") == {"roof": 0.6, "near roof": 0.4}
    assert wh(sure.model, sure.safety_level("mast")) < 8
    assert wh(unsure.model, unsure.safety_level("mast")) > 2600 * 25.6 / 3600
    assert verify(unsure) is None
    assert {run.end for run in sample_runs(unsure, 0, count=20)} == {"accomplished"}


def test_a_landing_that_may_be_refused_pays_for_trying_and_for_the_way_back():
    places = {"pad": at(0, z=0), "roof": at(500, z=0, chance=0.5), "mast": at(900)}
    model = site(places, reloads=["pad", "roof"], z=40)
    down, up = (
        action(model, "near roof", "to roof (eco)"),
        action(model, "roof", "to near roof (eco)"),
    )
    hovering = 1.5 * model.duration[down] * 253 / 3600
    assert wh(model, model.consumption[down] - model.consumption[up]) >= hovering - 0.05


def test_places_at_one_point_and_names_that_clash_stay_apart():
    places = {"pad": at(0, z=0), "above pad": at(0), "mast": at(0, dwell=5), "reaching mast": at(9)}
    model = site(places, z=30, targets=list(places)[1:])
    assert list(model.names)[:4] == list(places)
    assert flown(model).states[-1] == 0


def test_no_action_keeps_a_vehicle_hovering_on_a_dock():
    model = site()
    assert 0 not in model.aim[model.actions(0)]


def test_a_flow_too_strong_to_come_back_against_is_named():
    with pytest.warns(MapWarning, match="places.mast: this place is cut off: the flow"):
        model = site(wind=[14, 0], **GUSTY)
    assert solve(model).min_level("pad") is None
    with pytest.raises(MapError, match="no leg can be flown: .* top speed of 15 m/s"):
        site(wind=[0, 16])


def test_the_unit_is_small_beside_a_short_leg_of_a_large_pack():
    model = site({"pad": at(0), "mast": at(100)}, vehicle=battery(energy_wh=5000))
    assert model.consumption[action(model, "pad", "to mast (eco)")] >= 20


@pytest.mark.parametrize("suffix", [".yaml", ".json", ".cmdp"])
def test_a_converted_site_is_the_same_model(tmp_path, suffix):
    model = load_map(RELEASED / "site-1.yaml")
    save_map(model, tmp_path / f"site{suffix}")
    copy = load_map(tmp_path / f"site{suffix}")
    assert_same(model, copy)
    assert to_json(site_of(copy)) == (to_json(model.site) if suffix == ".cmdp" else None)


@pytest.mark.parametrize("name", ["site-1.yaml", "site-1.cmdp"])
def test_the_released_site_opens(name):
    model = load_map(RELEASED / name)
    assert (model.pack[:4], model.anchor) == ((50, 0.1, 0.95, 400), (47.3977, 8.5456))
    assert model.positions[:3].tolist() == [[0, 0, 0], [1500, 0, 12], [900, 300, 60]]
    assert solve(model, "patrol").min_level("pad") == 0
