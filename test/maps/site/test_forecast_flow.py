import re
from itertools import pairwise

import numpy as np
import pyproj
import pytest
import xarray as xr

from cmdp_planner import MapError, MapWarning, solve
from test.maps.forecast.test_levels import era5
from test.maps.forecast.test_mesh import write_world
from test.maps.forecast.test_raster import ocean, projected
from test.maps.site.helpers import action, at, flown, length, outward, segments, site

SUB = {
    "battery": {"energy_wh": 2000, "reserve": 0.1, "full": 0.95},
    "power": {0: 40, 0.5: 45, 1: 78, 1.5: 167},
    "acceleration": 0.15,
    "climb": {"speed": 0.5, "power": 45},
    "descent": {"speed": 0.5, "power": 45},
}
KM = 1 / 111  # degrees, near the equator
HERE = {"lat": 0, "lon": 0}


def sea(east, depths=(0, 50, 100), lon=0):
    """Cells of 500 m. `east` takes x and y in km, and the depth."""
    km = np.arange(-12, 12.1, 0.5)
    depth, y, x = np.meshgrid(depths, km, km, indexing="ij")
    u = np.broadcast_to(east(x, y, depth), x.shape).astype(float)

    def component(values, way):
        names = {"standard_name": f"{way}ward_sea_water_velocity", "units": "m s-1"}
        return ("depth", "lat", "lon"), values, names

    return xr.Dataset(
        {"u": component(u, "east"), "v": component(0 * u, "north")},
        {
            "depth": ("depth", np.array(depths, float), {"units": "m", "positive": "down"}),
            "lat": ("lat", km * KM, {"units": "degrees_north"}),
            "lon": ("lon", (km * KM + lon + 180) % 360 - 180, {"units": "degrees_east"}),
        },
    )


@pytest.fixture
def load(tmp_path):
    def load(data, places=None, ask=None, **keys):
        data.to_netcdf(tmp_path / "flow.nc")
        current = {"file": tmp_path / "flow.nc", **(ask or {})}
        keys = {"anchor": HERE, "z": -10, "vehicle": SUB, "current": current} | keys
        places = places or {"pad": at(-3000), "mast": at(3000)}
        return site(places, **{key: value for key, value in keys.items() if value is not None})

    return load


def top_speed(model):
    return model.speed[action(model, "pad", "to mast (top)")]


@pytest.mark.parametrize(
    ("z", "ask", "current"),
    [(0, {}, 0), (-25, {}, 0.1), (-100, {}, 0.4), (-25, {"depth": 50}, 0.2)],
)
@pytest.mark.parametrize("lon", [0, 180])
@pytest.mark.filterwarnings("ignore:.*the flow is taken at 50 m")
def test_the_flow_is_that_at_the_legs_depth(load, z, ask, current, lon):
    data = sea(lambda x, y, depth: depth / 250, lon=lon)
    model = load(data, ask=ask, z=z, anchor={"lat": 0, "lon": lon})
    assert top_speed(model) == pytest.approx(1.5 + current, abs=1e-3)


def test_each_step_has_the_flow_along_it(load):
    model = load(sea(lambda x, y, depth: np.where(x < 0, 0.3, -0.3)), step=1000)
    steps = [action(model, f"pad to mast {n}/6", "to mast (top)") for n in (1, 2, 4)]
    assert model.speed[steps] == pytest.approx([1.8, 1.2, 1.2], abs=1e-3)


@pytest.mark.filterwarnings("ignore:.*it marks no land")
def test_a_route_bends_out_of_a_head_current_and_comes_back_in_it(load):
    model = load(sea(lambda x, y, depth: np.where((abs(y) < 0.6) & (abs(x) < 2.6), -0.9, 0)))
    run, out = flown(model), outward(model)
    assert abs(out[:, 1]).max() > 700
    assert length(model.positions[run.states[len(out) - 1 :]]) == pytest.approx(6000)


def test_land_is_gone_round(load):
    model = load(sea(lambda x, y, depth: np.where((abs(x) < 0.6) & (abs(y) < 1.1), np.nan, 0)))
    starts, ends = segments(model)
    points = starts + (ends - starts) * np.linspace(0, 1, 500)[:, None, None]
    assert not (abs(points[..., :2]) < [750, 1240]).all(axis=-1).any()
    assert length(outward(model)) == pytest.approx(2 * np.hypot(2250, 1250) + 1500, rel=0.03)


def test_a_ridge_is_passed_above_between_two_deep_places(load):
    ridge = sea(lambda x, y, depth: np.where((abs(x) < 0.6) & (depth > 60), np.nan, 0))
    model = load(ridge, {"pad": at(-3000, z=-90), "a": at(-1000, z=-90), "mast": at(1000, z=-90)})
    starts, ends = segments(model)
    points = starts + (ends - starts) * np.linspace(0, 1, 500)[:, None, None]
    assert points[..., 2][abs(points[..., 0]) < 750].min() >= -50
    assert solve(model, "patrol", targets=["a", "mast"]).min_level("pad") == 0


def test_a_projected_forecast_is_turned_and_scaled_into_the_site(load):
    data = projected()
    data["a"][:], data["b"][:] = 0.3, 0
    model = load(data, {"pad": at(-1500, 1500), "mast": at(-500, 1500)}, z=-1)
    assert top_speed(model) == pytest.approx(1.8, abs=1e-3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"z": -150}, "its last depth is 100 m, and the site goes to 150 m; use a forecast"),
        ({"z": 20}, "at site.z: z is up; write -20"),
        ({"anchor": None}, "the site is nowhere on Earth"),
        ({"anchor": {"lat": 20, "lon": 0}}, "no value.*(covers|outside)"),
        ({"places": {"pad": at(0), "mast": at(3000, z=-80)}}, "places.mast: .* under the seabed"),
    ],
)
def test_a_site_that_the_forecast_does_not_cover_is_refused(load, keys, message):
    with pytest.raises(MapError, match=message):
        load(sea(lambda x, y, depth: np.where((x > 2) & (depth > 60), np.nan, 0)), **keys)


def test_a_forecast_with_no_levels_is_not_silently_taken_for_any_depth(load):
    with pytest.warns(MapWarning, match="has no depths, and is taken to hold at 80 m"):
        load(sea(lambda x, y, depth: 0.1).isel(depth=0, drop=True), z=-80)


def shoal(kind):
    """East of 2 km the water is 60 m deep."""
    if kind == "missing values":
        return sea(lambda x, y, depth: np.where((x > 2) & (depth > 60), np.nan, 0.1))
    data = sea(lambda x, y, depth: 0.1)
    floor = xr.where(data.lon + 0 * data.lat > 2.1 * KM, 60.0, 200.0)
    data["h"] = floor.dims, floor.values, {"standard_name": "sea_floor_depth_below_geoid"}
    return data.isel(depth=0, drop=True) if kind == "a floor and no levels" else data


@pytest.mark.parametrize("kind", ["missing values", "a floor", "a floor and no levels"])
@pytest.mark.parametrize("ask", [{}, {"depth": 0}])
@pytest.mark.filterwarnings("ignore:.*flow_error covers")
def test_the_seabed_is_that_at_the_vehicles_depth_whichever_level_gives_the_flow(load, kind, ask):
    assert top_speed(load(shoal(kind), ask=ask, z=-40)) == pytest.approx(1.6, abs=1e-3)
    with pytest.raises(MapError, match=r"places\.mast: .* under the seabed"):
        load(shoal(kind), ask=ask, z=-80)


def test_a_level_far_from_the_vehicle_gives_a_warning(load):
    with pytest.warns(MapWarning, match="depth is 80 m, and the flow is taken at 0 m"):
        load(sea(lambda x, y, depth: 0.1), ask={"depth": 0}, z=-80)


def test_masked_land_is_gone_round(load):
    def island(x, y, depth):
        return np.where((abs(x) < 0.6) & (abs(y) < 1.1), np.nan, 0.1)

    data = sea(island)
    masked = data.fillna(0)
    masked["m"] = (
        ("lat", "lon"),
        np.isnan(data.u.values[0]) * 1,
        {"standard_name": "land_binary_mask"},
    )
    assert load(masked).fingerprint == load(data).fingerprint


def test_a_site_may_lie_on_the_seam_of_a_global_forecast(load):
    data = ocean(lat=(-1, 0, 1), lon=range(360))
    data["a"][:], data["b"][:] = 0.3, 0
    data["a"][..., -1] = -0.3
    model = load(data, step=1000, anchor={"lat": 0, "lon": -0.5})
    steps = [action(model, f"pad to mast {n}/6", "to mast (top)") for n in (1, 4)]
    assert model.speed[steps] == pytest.approx([1.2, 1.8], abs=1e-3)


def test_a_site_reads_only_its_window(tmp_path):
    current = {"file": write_world(tmp_path / "world.nc")}
    model = site(vehicle=SUB, current=current, anchor={"lat": 40, "lon": -68})
    assert top_speed(model) == pytest.approx(1.6, abs=0.01)


def test_a_site_finds_its_window_on_long_projected_axes(load):
    x, y = np.arange(900) * 0.1, np.arange(450) * 0.1
    east, north = np.meshgrid(x, y)
    plane = ("y", "x")
    data = xr.Dataset(
        {
            "u": (plane, np.where(east > 60, 0.3, -0.3), {"units": "m/s"}),
            "v": (plane, 0 * east, {"units": "m/s"}),
            "lat": (plane, (north - 20) / 111.195),
            "lon": (plane, (east - 70) / 111.195),
        },
        {"x": ("x", x, {"units": "km"}), "y": ("y", y, {"units": "km"})},
    )
    model = load(data, {"pad": at(-300), "mast": at(300)}, {"variables": ["u", "v"]})
    assert top_speed(model) == pytest.approx(1.8, abs=1e-3)


def test_a_drone_meets_the_wind_of_its_height_in_era5(tmp_path):
    era5(lat=(-1, 0, 1), lon=(-1, 0, 1)).to_netcdf(tmp_path / "era5.nc")
    speeds = [
        top_speed(site(wind={"file": tmp_path / "era5.nc"}, anchor=HERE, z=z)) for z in (10, 55)
    ]
    assert speeds[1] - speeds[0] == pytest.approx(1.5, abs=0.01)


def test_a_real_forecast_leads_round_the_coast_of_norway(shared_data):
    places = {"pad": {"lat": 68.6, "lon": 13.4}, "mast": {"lat": 70.76, "lon": 29.53}}
    forecast = {"file": shared_data / "ocean" / "Arctic20_1to5Feb_2016.nc"}
    vehicle = SUB | {"battery": SUB["battery"] | {"energy_wh": 60_000}}
    model = site(places, vehicle=vehicle, current=forecast, z=-10)
    with xr.open_dataset(forecast["file"]) as data:
        frame = pyproj.Proj(proj="aeqd", lat_0=68.6, lon_0=13.4, ellps="WGS84")
        cells = np.stack(frame(data.longitude.values, data.latitude.values), axis=-1).reshape(-1, 2)
        land = np.isnan(data.u.isel(time=0).sel(depth=10).values).ravel()

    def ashore(route):
        points = np.concatenate([np.linspace(a, b, 50) for a, b in pairwise(route[:, :2])])
        apart = np.linalg.norm(points[:, None] - cells, axis=2)
        return (apart[:, land].min(axis=1) < apart[:, ~land].min(axis=1) - 500).any()

    route = outward(model)
    assert ashore(route[[0, -1]])
    assert not ashore(route)
    assert length(route) < 1.15 * length(route[[0, -1]])


@pytest.mark.parametrize(
    ("ask", "flow_error", "expected"),
    [
        ({}, 0.1, ["of its 3 times only the first is read, 2026-01-01T00:00", "by 0.6 m/s"]),
        ({}, 0.7, ["of its 3 times only the first is read"]),
        ({"time": "2026-01-01T01:30"}, 0.1, ["01:30 UTC is taken .* by 0.3 m/s in the next 270"]),
        ({"time": "2026-01-01T03:00"}, 0.1, []),
    ],
)
def test_a_forecasts_other_times_are_pointed_out(load, recwarn, ask, flow_error, expected):
    hours = np.datetime64("2026-01-01T00", "ns") + np.timedelta64(3, "h") * np.arange(3)
    tide = [sea(lambda x, y, depth, east=east: east, depths=(0, 50)) for east in (0, 0.6, 0.6)]
    load(xr.concat(tide, "time").assign_coords(time=hours), ask=ask, flow_error=flow_error)
    said = [str(each.message) for each in recwarn if each.category is MapWarning]
    assert len(said) == len(expected)
    assert all(map(re.search, expected, said))
