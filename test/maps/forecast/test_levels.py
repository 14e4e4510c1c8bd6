import numpy as np
import pytest
import xarray as xr

from cmdp_planner import MapError, MapWarning
from test.maps.forecast.test_raster import ocean
from test.maps.grid.helpers import blocked

pytestmark = pytest.mark.filterwarnings("error::cmdp_planner.MapWarning")
PART = {"columns": 2, "rows": 2, "cell_size": 100}
ANCHOR = {"anchor": {"lat": 60, "lon": 5}}


def era5(lat=(59, 60, 61), lon=(4, 5, 6), names=("u10", "v10", "u100", "v100")):
    """2 m/s to the east at 10 m, and 5 m/s at 100 m."""
    return xr.Dataset(
        {
            name: (("lat", "lon"), np.full((3, 3), speed), {"units": "m s**-1"})
            for name, speed in zip(names, (2.0, 0.0, 5.0, 0.0), strict=False)
        },
        {"lat": np.array(lat, float), "lon": np.array(lon, float)},
    )


def pressures(values=(1000, 975), units="hPa"):
    data = xr.concat([era5(names="uv") * n for n in (1, 2)], "level")
    data["u"].attrs = {"standard_name": "eastward_wind", "units": "m/s"}
    data["v"].attrs = {"standard_name": "northward_wind", "units": "m/s"}
    return data.assign_coords(level=("level", list(values), {"units": units}))


@pytest.mark.parametrize(("z", "north"), [(0, 0.01), (-0.2, 0.01), (-8, -0.29), (-10.6, -0.39)])
def test_a_current_is_taken_at_the_grids_z(load, z, north):
    by_key = load(ocean(), z=z).layout
    by_origin = load(ocean(), ANCHOR, origin=[0, 0, z], **PART).layout
    assert (by_key.flow[1, 1, 1], by_origin.flow[0, 0, 1]) == pytest.approx((north, north))
    assert by_key.origin[2] == by_origin.origin[2] == z


@pytest.mark.parametrize(
    "names",
    [
        ("u10", "v10", "u100", "v100"),
        ("10u", "10v", "100u", "100v"),
        ("U10M", "V10M", "U100M", "V100M"),
        [f"{c}GRD_{h}maboveground" for h in (10, 100) for c in "UV"],
    ],
)
def test_winds_whose_names_give_their_heights_are_levels(load, names):
    found = [load(era5(names=names), medium="wind", z=z).layout.flow[0, 0, 0] for z in (0, 40, 100)]
    assert found == pytest.approx([2, 3, 5])


@pytest.mark.parametrize("ask", [{}, {"height": 0}, {"variables": ["u100", "v100"]}])
def test_a_height_in_a_name_does_not_lift_the_grid(load, ask):
    assert load(era5(), ask, medium="wind").layout.origin[2] == 0


@pytest.mark.parametrize("ask", [{}, {"depth": 0}])
def test_the_seabed_is_that_at_the_grids_z(load, ask):
    data = ocean()
    data["a"][:, 1, 0, 3] = np.nan
    assert blocked(load(data, ask, z=0)) == set()
    assert blocked(load(data, ask, z=-8)) == {"r0c3"}


@pytest.mark.parametrize(
    ("data", "pressure"), [(pressures(), 975), (pressures((100_000, 92_500), "Pa"), 925)]
)
def test_a_pressure_level_is_chosen_in_hectopascals(load, data, pressure):
    assert load(data, {"pressure": pressure}, medium="wind", z=300).layout.flow[0, 0, 0] == 4


def test_the_last_level_serves_beyond_itself_once_the_map_names_it(load):
    assert load(era5(), {"height": 100}, medium="wind", z=150).layout.flow[0, 0, 0] == 5


@pytest.mark.parametrize(
    ("data", "ask", "message"),
    [
        (era5(), {"height": 10}, "height is 100 m, and the flow is taken at 10 m"),
        (era5(names="uv"), {"variables": ["u", "v"]}, "no heights, and is taken to hold at 100"),
    ],
)
def test_a_flow_from_far_off_the_vehicles_level_gives_a_warning(load, data, ask, message):
    with pytest.warns(MapWarning, match=message):
        load(data, ask, medium="wind", z=100)


def surface_only():
    data = ocean().isel(depth=0, drop=True)
    for name in "ab":
        data[name].attrs["standard_name"] = "surface_" + data[name].attrs["standard_name"]
    return data


def described(text):
    data = era5(names="uv")
    data["u"].attrs["long_name"] = text
    return data


@pytest.mark.parametrize(
    ("data", "keys", "message"),
    [
        (ocean(), {"z": -50}, "last depth is 10.5 m, and the vehicle's is 50 m.*`depth: 10.5`"),
        (ocean(), {"z": 8}, "at grid.z: z is up; write -8"),
        (surface_only(), {"z": -50}, "last depth is 0 m"),
        (ocean(), {"ask": {"pressure": 900}}, "unknown key 'pressure'"),
    ],
)
def test_a_depth_that_the_forecast_lacks_is_refused(load, data, keys, message):
    with pytest.raises(MapError, match=message):
        load(data, **keys)


@pytest.mark.parametrize(
    ("data", "ask", "message"),
    [
        (era5(), {"variables": ["u10", "v10"]}, "last height is 10 m, and the vehicle's is 100"),
        (described("10 metre U wind"), {"variables": ["u", "v"]}, "last height is 10 m"),
        (era5(), {"variables": ["u10", "v10"], "height": 100}, "its only height is 10 m"),
        (era5(), {"variables": ["u10", "v100"]}, "at different heights"),
        (era5(), {"pressure": 900}, "no pressure levels"),
        (pressures(), {"pressure": 900}, r"pressures \(1000, 975 hPa\)"),
        (pressures(), {"pressure": 975, "height": 10}, "remove one"),
    ],
)
def test_a_height_that_the_forecast_lacks_is_refused(load, data, ask, message):
    with pytest.raises(MapError, match=message):
        load(data, ask, medium="wind", z=100)


def test_a_height_that_is_written_downward_gives_a_warning(load):
    with pytest.warns(MapWarning, match="z is up, .* for a height write 100"):
        load(era5(), medium="wind", z=-100)
