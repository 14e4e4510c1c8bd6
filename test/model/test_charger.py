"""How long a charge takes, and the keys that say so."""

import math

import numpy as np
import pytest

from cmdp_planner import MapError, load_map, save_map
from cmdp_planner.maps.vehicle_file import load_vehicle
from cmdp_planner.model.charger import Charger
from cmdp_planner.model.pack import Pack
from cmdp_planner.settings.planner import BatteryParameters, PlannerSettings
from cmdp_planner.settings.planner_setup import PlannerSetup
from cmdp_planner.vehicle.profile import save_vehicle
from test.maps.site.helpers import at, battery, site

PACK = Pack(100, 0.1, 0.95, 400)
TAPER = {0.2: 400, 0.8: 400, 1: 100}
KINDS = [{"charge_power": 400}, {"charge_power": TAPER}, {"swap_seconds": 120}, {}]


def small_site(**keys):
    return site({"pad": at(0), "mast": at(300)}, vehicle=battery(**keys))


@pytest.mark.parametrize(
    ("charger", "start", "end", "seconds"),
    [
        (Charger(), 0.25, 0.75, 450),
        (Charger(), 0.75, 0.25, 0),
        (Charger(tuple(TAPER.items())), 0.0, 0.8, 720),
        (Charger(tuple(TAPER.items())), 0.8, 1.0, 240 * math.log(4)),
        (Charger(tuple(TAPER.items())), 1.0, 1.1, 360),
        (Charger(((0.5, 200),)), 0.25, 0.75, 900),
        (Charger(swap_seconds=120), 0.9, 0.95, 120),
        (Charger(swap_seconds=120), 0.95, 0.95, 0),
    ],
)
def test_the_time_between_two_shares(charger, start, end, seconds):
    assert charger.seconds(PACK, start, end) == pytest.approx(seconds)


def test_a_curve_takes_as_long_as_small_steps_at_its_power():
    curve = ((0, 50), (0.1, 500), (0.7, 450), (1, 30))
    shares = np.linspace(0.03, 0.97, 100_001)
    watts = np.interp((shares[1:] + shares[:-1]) / 2, *zip(*curve, strict=True))
    steps = np.cumsum(np.diff(shares) * 100 * 3600 / watts)
    assert np.allclose(Charger(curve).seconds(PACK, shares[0], shares[1:]), steps)


def test_the_pack_keeps_five_numbers_and_has_the_mean_power_of_a_curve():
    model = small_site(charge_power=TAPER)
    energy_wh, reserve, full, watts, _ = model.pack
    whole = model.seconds_to_charge(0, model.capacity)
    assert whole == pytest.approx(energy_wh * (full - reserve) * 3600 / watts)
    assert whole == pytest.approx(315 + 120 * math.log(400 / 175))


@pytest.mark.parametrize("keys", KINDS)
def test_every_file_keeps_the_charger(keys, tmp_path):
    model = small_site(**keys)
    vehicle = model.site.conditions.vehicle
    save_vehicle(vehicle, tmp_path / "vehicle.yaml")
    assert load_vehicle(tmp_path / "vehicle.yaml") == vehicle
    for name in ("map.yaml", "map.json", "map.cmdp"):
        save_map(model, tmp_path / name)
        read = load_map(tmp_path / name)
        assert (read.pack, read.charger) == (model.pack, model.charger)
        assert read.fingerprint == model.fingerprint
    assert read.site.conditions.vehicle == vehicle


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"charge_power": {}}, "empty"),
        ({"charge_power": {0: 450, 80: 450}}, "0.8 for 80%"),
        ({"charge_power": {0: 450, 1: 0}}, "cut-off"),
        ({"charge_power": {0: -450}}, "above 0"),
        ({"charge_power": {"0.8": 450, "0.80": 300}}, "twice"),
        ({"swap_seconds": 0}, "above 0"),
    ],
)
def test_a_wrong_charger_is_refused(keys, advice):
    with pytest.raises(MapError, match=advice):
        small_site(**keys)


@pytest.mark.parametrize("charger", [5, ([(1, 9), (0, 9)], None), ([(0, 0)], None), ((), math.nan)])
def test_a_model_refuses_a_wrong_charger(charger):
    with pytest.raises(MapError, match="charger"):
        small_site().replace(charger=charger)


def test_a_declared_swap_is_believed_and_waited_for_unless_the_parameters_say_otherwise(tmp_path):
    save_map(small_site(swap_seconds=600), path := tmp_path / "map.cmdp")
    found = PlannerSetup(PlannerSettings(map=str(path))).settings.battery
    assert (found.charge_time, found.stall_timeout) == (0, 900)
    settings = PlannerSettings(map=str(path), battery=BatteryParameters(charge_time=100))
    assert PlannerSetup(settings).settings.battery.charge_time == 100
