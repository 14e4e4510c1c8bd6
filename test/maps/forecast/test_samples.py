"""Small forecasts that are easy to misread, each with the right answer."""

import re
import shutil

import pytest

from cmdp_planner import MapError, load_map
from test.paths import ROOT

SAMPLES = ROOT / "test" / "data" / "forecasts"


def test_a_drone_at_100_m_is_planned_in_the_wind_at_100_m():
    by_z, by_height = (
        load_map(SAMPLES / "z_ignores_level" / name)
        for name in ("drone_z.yaml", "drone_height.yaml")
    )
    assert by_z.layout.flow[2, 3] == pytest.approx([9, 0])
    assert by_z.fingerprint == by_height.fingerprint


def test_land_that_is_stored_as_still_water_is_land():
    assert load_map(SAMPLES / "land_as_zero" / "map.yaml").num_states == 30


def test_a_grid_lies_across_the_seam_at_greenwich():
    assert load_map(SAMPLES / "greenwich_seam" / "metres.yaml").num_states == 400


@pytest.mark.parametrize("name", ["one_depth", "u10", "u10_height"])
def test_an_ordinary_forecast_loads(name):
    assert load_map(SAMPLES / "ordinary_forecasts" / f"{name}.yaml").num_states == 35


def test_the_advice_on_pressure_levels_works(tmp_path):
    plan = shutil.copytree(SAMPLES / "ordinary_forecasts", tmp_path / "maps") / "pressure.yaml"
    with pytest.raises(MapError, match=r"pressures \(1000, 975 hPa\)") as caught:
        load_map(plan)
    advice = re.findall("`(.*?)`", str(caught.value))[-1]
    plan.write_text(plan.read_text().replace("hpa.nc", f"hpa.nc, {advice}"))
    assert load_map(plan).layout.flow[0, 0] == pytest.approx([3, 1])
