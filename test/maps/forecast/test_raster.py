import math

import numpy as np
import pytest
import xarray as xr

from cmdp_planner import MapError
from cmdp_planner.maps import load_map
from cmdp_planner.maps.forecast.netcdf import metres_per_second
from test.maps.grid.helpers import BATTERY, actions, blocked, grid, named

DEGREE = 111_194.9  # metres
SHIP = {"battery": BATTERY, "moves": {"go": {"speed": 2, "power": 1}}}


def ocean(lat=(59, 60, 61), lon=(4, 5, 6, 7)):
    """u tells the column and the time, and v the row and the depth."""
    time, depth, row, column = np.indices((2, 2, len(lat), len(lon)))
    dims = ("time", "depth", "lat", "lon")

    def component(values, way):
        return dims, values, {"standard_name": f"{way}ward_sea_water_velocity", "units": "m s-1"}

    return xr.Dataset(
        {
            "a": component(0.01 * column + 0.2 * time, "east"),
            "b": component(0.01 * row - 0.4 * depth, "north"),
        },
        {
            "time": ("time", [0, 6], {"units": "hours since 2024-03-01"}),
            "depth": ("depth", [0.5, 10.5], {"units": "m", "positive": "down"}),
            "lat": ("lat", np.array(lat, float), {"units": "degrees_north"}),
            "lon": ("lon", np.array(lon, float), {"units": "degrees_east"}),
        },
    )


def projected(*, degrees=True):
    """At the equator, on axes that are twice true scale: x points north and y west."""
    x, y = np.arange(4) * 2.0, np.arange(3) * 2.0
    data = ocean().rename(lat="y", lon="x")
    data = data.assign_coords(x=("x", x, {"units": "km"}), y=("y", y, {"units": "km"}))
    if degrees:
        north, west = np.meshgrid(x * 500 / DEGREE, y * 500 / DEGREE)
        data["nav_lat"] = ("y", "x"), north, {"standard_name": "latitude"}
        data["nav_lon"] = ("y", "x"), -west, {"standard_name": "longitude"}
    return data


@pytest.mark.parametrize(
    ("ask", "flow", "z"),
    [
        ({}, [0.02, 0.01], -0.5),
        ({"depth": 0}, [0.02, 0.01], -0.5),
        ({"time": "2024-03-01T06:00Z", "depth": 10.5}, [0.22, -0.39], -10.5),
        ({"time": "2024-03-01 04:30+03:00", "depth": 8}, [0.07, -0.29], -8),
        ({"variables": ["a", "b"]}, [0.02, 0.01], -0.5),
    ],
)
def test_flow_is_taken_at_the_chosen_time_and_depth(load, ask, flow, z):
    layout = load(ocean(), ask).layout
    assert layout.flow[1, 2] == pytest.approx(flow)
    assert layout.origin[2] == z


@pytest.mark.parametrize(
    "saved",
    [
        lambda data: data.transpose("lon", "depth", "lat", "time"),
        lambda data: data.isel(lat=slice(None, None, -1), lon=slice(None, None, -1)),
        lambda data: data.isel(time=[1, 0], depth=[1, 0]),
        lambda data: data.isel(time=0, depth=0),
        lambda data: data.expand_dims("member"),
        lambda data: data.assign(a=(data["a"] * 100).assign_attrs(data["a"].attrs, units="cm/s")),
        lambda data: data.assign_coords(
            depth=("depth", [-50, -1050], {"units": "cm", "positive": "up"})
        ),
        lambda data: data.assign_coords(depth=("depth", [-0.5, -10.5], {"units": "m"})),
        lambda data: data.assign_coords(depth=(data["depth"] / 0.3048).assign_attrs(units="ft")),
    ],
)
def test_the_order_of_axes_and_the_units_change_nothing(load, saved):
    plain, model = load(ocean(), **SHIP), load(saved(ocean()), **SHIP)
    assert model.layout.flow == pytest.approx(plain.layout.flow)
    assert model.positions == pytest.approx(plain.positions)
    assert model.duration == pytest.approx(plain.duration)


def test_packed_values_are_scaled_and_a_fill_value_is_land(load):
    data = ocean()
    data["b"][:, 1, 0, 3] = np.nan
    packing = {"dtype": "int16", "scale_factor": 1e-4, "add_offset": 0.1, "_FillValue": -999}
    encoding = {"a": packing, "b": packing}
    surface = load(data, encoding=encoding)
    assert surface.layout.flow[2, 3] == pytest.approx([0.03, 0.02], abs=1e-4)
    assert blocked(surface) == set()
    assert blocked(load(data, {"depth": 1}, encoding=encoding)) == {"r0c3"}


@pytest.mark.parametrize(
    ("value", "attributes"),
    [(-9, {"missing_value": -9.0}), (7, {"valid_range": [-5.0, 5.0]}), (1e20, {})],
)
def test_every_way_to_mark_a_missing_value_is_land(load, value, attributes):
    data = ocean()
    data["a"][:, :, 2, 1] = value
    data["a"].attrs |= attributes
    assert blocked(load(data, encoding={"a": {"_FillValue": None}})) == {"r2c1"}


def test_the_default_fill_value_of_a_packed_variable_is_land(load):
    data = ocean()
    data["a"] = data["a"].astype(np.int16).assign_attrs(scale_factor=1e-5)
    data["a"][:, :, 2, 1] = -32767
    assert blocked(load(data)) == {"r2c1"}


def test_wind_is_found_by_its_own_names_at_a_height(load):
    data = ocean().rename(depth="height")
    data["height"].attrs["positive"] = "up"
    data["a"].attrs["standard_name"], data["b"].attrs["standard_name"] = "x_wind", "y_wind"
    layout = load(data, {"height": 10.5}, medium="wind").layout
    assert (*layout.flow[0, 0], layout.origin[2]) == pytest.approx((0, -0.4, 10.5))


def test_a_degree_of_longitude_is_as_long_as_it_is_at_each_latitude(load):
    model = load(ocean(lat=(0, 30, 60)), **SHIP)
    for state, lat in (("r0c0", 0), ("r2c0", 60)):
        east = actions(model, state)["go_east"]
        length = model.duration[east] * model.speed[east]
        assert length == pytest.approx(DEGREE * math.cos(math.radians(lat)))


def test_places_can_be_latitudes_and_longitudes_across_the_date_line(load):
    top = {"targets": [{"lat": 61.4, "lon": 178.1}, {"lat": 59, "lon": -179}]}
    model = load(ocean(lon=(178, 179, -180, -179)), top=top, obstacles={"lat": 60, "lon": 180})
    assert [named(model, target) for target in model.targets] == [["r2c0"], ["r0c3"]]
    assert blocked(model) == {"r1c2"}


@pytest.mark.filterwarnings("ignore:.*it marks no land")
def test_a_move_needs_headway_in_both_of_its_cells(load):
    data = ocean()
    data["a"][:], data["b"][:] = 0, 0
    data["a"][:, :, 1, 1], data["a"][:, :, 0, 1] = -3, -1
    model = load(data, **SHIP)
    assert "go_east" not in actions(model, "r1c0")
    assert model.speed[actions(model, "r0c0")["go_east"]] == 1


def test_an_anchored_grid_takes_its_part_of_the_forecast(load):
    data = ocean()
    data["a"][:, :, 1, 3] = np.nan  # land begins half a degree, 27.8 km, east of the anchor
    keys = {"columns": 4, "rows": 1, "cell_size": 10_000}
    model = load(data, {"anchor": {"lat": 60, "lon": 6}}, **keys)
    assert blocked(model) == {"r0c2", "r0c3"}
    assert model.layout.flow[0, 0] == pytest.approx([0.02, 0.01])


def test_uneven_axes_are_resampled_at_their_finest_step(load):
    layout = load(ocean(lat=(60, 61, 64))).layout
    assert layout.cell_size[1] == pytest.approx(DEGREE)
    assert layout.flow[[0, 1, 3, 5], 0, 1] == pytest.approx([0, 0.01, 0.02, 0.02])


def test_projected_axes_take_their_bearing_and_scale_from_the_latitudes(load):
    top = {"initial": {"lat": 2900 / DEGREE, "lon": -1100 / DEGREE}}
    model = load(projected(), top=top, **SHIP)
    assert model.layout.flow[1, 2] == pytest.approx([0.01, -0.02], abs=1e-6)
    assert model.positions[model.initial] == pytest.approx([6000, 2000, -0.5])
    action = actions(model, "r0c0")["go_north"]
    assert model.duration[action] * model.speed[action] == pytest.approx(1000, rel=1e-4)


def test_smaller_cells_share_the_flow_of_the_forecasts(load):
    layout = load(projected(), cell_size=1000).layout
    assert layout.free.shape == (6, 8)
    assert layout.flow[2:4, 4:6] == pytest.approx(np.tile([0.01, -0.02], (2, 2, 1)), abs=1e-6)


@pytest.mark.parametrize(
    ("units", "expected"),
    [
        ("meter second-1", 1),
        ("m s**-1", 1),
        ("mph", 0.44704),
        ("ft/s", 0.3048),
        ("m.s^-1", 1),
        ("ms-1", 1),
        ("metres per second", 1),
        ("mm/s", 0.001),
        ("km h-1", 1 / 3.6),
        ("knots", 0.514444),
        ("m", None),
        ("m2 s-1", None),
        (None, None),
    ],
)
def test_units_of_speed_are_understood_or_refused(units, expected):
    assert metres_per_second(units) == (expected and pytest.approx(expected, rel=1e-5))


def with_a(**attributes):
    data = ocean()
    data["a"].attrs |= attributes
    return data


@pytest.mark.parametrize(
    ("data", "keys", "message"),
    [
        (ocean(), {"ask": {"time": "2024-03-02"}}, "from 2024-03-01T00:00:00 to 2024-03-01T06:00"),
        (ocean(), {"ask": {"time": "1/3/2024"}}, "write it as 2016-02-01T12:00"),
        (ocean(), {"ask": {"depth": 11}}, "depths run from 0.5 to 10.5 m"),
        (ocean().isel(depth=[1]), {"ask": {"depth": 0}}, "its only depth is 10.5 m"),
        (ocean().isel(depth=0, drop=True), {"ask": {"depth": 5}}, "no depths to choose from"),
        (ocean(), {"ask": {"variables": ["a", "v"]}}, "no variable 'v'; its variables are a, b"),
        (ocean(), {"medium": "wind"}, "it has a current and no wind; write `current`"),
        (ocean().assign(c=("lat", [1, 2, 3])), {"medium": "wind"}, "such as eastward_wind"),
        (ocean().expand_dims(s_rho=3), {}, "the levels along 's_rho' follow the terrain"),
        (ocean().assign(c=ocean()["a"]), {}, r"several variables .* variables: \[a, b\]"),
        (with_a(units="furlongs"), {}, "a has the units 'furlongs'"),
        (ocean().expand_dims(member=3), {}, "3 entries along 'member'"),
        (ocean().drop_vars("lat"), {}, "neither latitude and longitude nor projected"),
        (ocean(lat=(59, 61, 60)), {}, "only rise or only fall"),
        (ocean().assign(b=ocean()["b"].rename(lat="v")), {}, "staggered"),
        (ocean().where(ocean()["a"] > 9), {}, "no value for any cell"),
        (ocean(), {"cell_size": 100_000}, "would hide part of the flow"),
        (ocean(), {"columns": 3, "cell_size": 9}, "add `anchor"),
        (ocean(), {"origin": [0, 0]}, "the forecast gives the origin"),
        (projected(), {"columns": 3, "cell_size": 9}, "needs its `origin` too"),
        (projected(), {"ask": {"anchor": {"lat": 0, "lon": 0}}}, "leave `anchor` out"),
        (projected(), {"top": {"initial": {"lat": 0, "lon": 180}}}, "outside the grid"),
        (projected(degrees=False), {}, "to tell where east is"),
    ],
)
def test_a_forecast_that_does_not_fit_is_refused_with_the_remedy(load, data, keys, message):
    with pytest.raises(MapError, match=message):
        load(data, **keys)


@pytest.mark.parametrize(
    ("kind", "message"), [("NETCDF3_CLASSIC", "cut short"), ("NETCDF4", "cannot be read")]
)
def test_a_truncated_forecast_is_refused(tmp_path, kind, message):
    path = tmp_path / "flow.nc"
    ocean(lat=range(30), lon=range(30)).to_netcdf(path, format=kind)
    path.write_bytes(path.read_bytes()[:-5000])
    with pytest.raises(MapError, match=f"flow.nc: .*{message}"):
        grid(None, current={"file": path})


def test_a_bare_forecast_gets_lines_that_work(tmp_path):
    ocean(lat=range(30), lon=range(40)).to_netcdf(tmp_path / "flow: 1.nc")
    with pytest.raises(MapError, match="is a NetCDF forecast") as caught:
        load_map(tmp_path / "flow: 1.nc")
    (tmp_path / "plan.yaml").write_text(str(caught.value).split("\n", 1)[1])
    assert load_map(tmp_path / "plan.yaml").num_states == 1200
