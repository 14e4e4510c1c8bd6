import warnings

import numpy as np
import pyproj
import pytest
import shapely
import xarray as xr

from cmdp_planner import MapError, MapWarning
from cmdp_planner.earth import Frame
from cmdp_planner.maps.forecast.mesh import Window
from cmdp_planner.roadmap.areas import forbidden_areas
from test.maps.site.helpers import at, length, outward, segments, site
from test.maps.site.test_forecast_flow import HERE, SUB, sea

NODES = np.arange(-8, 8.01, 0.1)  # km
LAT, LON = NODES / 110.574, NODES / 111.319
ELEVATION = {"standard_name": "height_above_mean_sea_level", "units": "m"}
ROUND = (np.floor, np.ceil)
ACROSS = {"pad": at(-2000, z=0), "mast": at(2000)}


def chart(depth, lon=0):
    """As GEBCO lays it out, with nodes 100 m apart. `depth` takes x and y in km."""
    x, y = np.meshgrid(NODES, NODES)
    return xr.Dataset(
        {"elevation": (("lat", "lon"), -np.broadcast_to(depth(x, y), x.shape) * 1.0, ELEVATION)},
        {
            "lat": ("lat", LAT, {"units": "degrees_north"}),
            "lon": ("lon", LON + lon, {"units": "degrees_east"}),
        },
    )


def shoal(x, y):
    return np.where(np.hypot(x, y) < 0.75, 12, 80)


def ridge(x, y):
    """One node wide."""
    return np.where(np.abs(x - 1.5) < 0.05, 30, 80)


@pytest.fixture
def load(tmp_path):
    def load(data, places=ACROSS, ask=None, **keys):
        data.to_netcdf(tmp_path / "bed.nc")
        seabed = {"file": tmp_path / "bed.nc", **ask} if ask else str(tmp_path / "bed.nc")
        keys = {"anchor": HERE, "z": -20, "vehicle": SUB, "seabed": seabed} | keys
        return site(places, **{key: value for key, value in keys.items() if value is not None})

    return load


def least_water(model, depth):
    """Under any action, by the shallowest of the four nodes around each of its points."""
    starts, ends = segments(model)
    x, y, z = (starts + (ends - starts) * np.linspace(0, 1, 200)[:, None, None]).T
    around = [depth(f(x / 100) / 10, g(y / 100) / 10) for f in ROUND for g in ROUND]
    return (np.min(around, axis=0) + z).min()


@pytest.mark.parametrize("current", [None, [0.2, 0.1], "forecast"])
def test_routes_go_round_a_shoal(load, tmp_path, current):
    if current == "forecast":
        sea(lambda x, y, depth: 0.01 + 0.03 * y).to_netcdf(tmp_path / "flow.nc")
        current = {"file": tmp_path / "flow.nc"}
    model = load(chart(shoal), **({"current": current} if current else {}))
    assert least_water(model, shoal) == 60
    assert 4300 < length(outward(model)) < 4900


def test_a_route_beside_the_pole_goes_round_a_shoal(load):
    lat, lon, anchor = np.arange(89.2, 90, 0.004), np.arange(-180, 180, 0.2), (89.8, 10)
    x, y = Frame(anchor).to_metres(*np.meshgrid(lat, lon, indexing="ij"))
    elevation = ("lat", "lon"), np.where(np.hypot(x, y) < 2000, -12.0, -80.0), ELEVATION
    axes = {"lat": ("lat", lat, {"units": "degrees_north"})}
    axes |= {"lon": ("lon", lon, {"units": "degrees_east"})}
    places = {"pad": at(-9000, z=0), "mast": at(9000)}
    model = load(
        xr.Dataset({"elevation": elevation}, axes), places, anchor={"lat": 89.8, "lon": 10}
    )
    assert model.site.ground.cells.warps is None
    moves = shapely.linestrings(np.stack(segments(model), axis=1))
    assert 2000 < shapely.distance(shapely.Point(0, 0), moves).min() < 4000


def test_a_shoal_is_crossed_only_with_the_clearance_to_spare(load):
    assert length(outward(load(chart(shoal), z=-8, ask={"clearance": 3}))) == pytest.approx(4008)
    assert length(outward(load(chart(shoal), z=-8, ask={"clearance": 5}))) > 4300


def test_a_slant_does_not_cut_through_a_ridge(load):
    model = load(chart(ridge), ACROSS | {"mast": at(2000, z=-70)}, {"clearance": 2})
    assert least_water(model, ridge) > 2
    assert outward(model)[-1].tolist() == [2000, 0, -70]


@pytest.mark.parametrize(
    ("mast", "problem"),
    [
        (at(2000, z=-90), "depth of 80.0 m here, and this place is 90 m down; raise it"),
        (at(790, z=-15), "depth of 12.0 m here, and this place is 15 m down"),
        (at(0, z=-5), "depth of 12.0 m here, and routes leave this place 20 m down"),
        (at(9000), "no depth here"),
    ],
)
def test_a_place_with_too_little_water_is_refused_by_name(load, mast, problem):
    with pytest.raises(MapError, match=rf"places\.mast.*{problem}"):
        load(chart(shoal), ACROSS | {"mast": mast})


def test_a_refusing_dock_is_not_approached_through_the_seabed(load):
    def ledge(x, y):
        return np.where(x < -2.05, 80, 20.5)

    places = {"pad": at(2000, z=0), "mast": at(0), "cage": at(-2104, z=-24, chance=0.5)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MapWarning)
        model = load(chart(ledge), places, reloads=("pad", "cage"))
    assert least_water(model, ledge) > 0


def test_the_window_grows_to_get_round_a_long_bank(load):
    def bank(x, y):
        return np.where((np.abs(x) < 0.15) & (np.abs(y) < 2.95), -3, 80)

    model = load(chart(bank), {"pad": at(-500, z=0), "mast": at(500)})
    assert least_water(model, bank) == 60
    assert 6000 < length(outward(model)) < 7000


def test_the_clearance_of_the_site_is_kept_from_shallow_nodes(load):
    xy = outward(load(chart(shoal), clearance=350))[:, :2]
    assert 700 + 350 <= np.abs(xy[:, 1]).max() < 1400


def test_a_ragged_shore_still_gives_a_short_way(load, monkeypatch):
    monkeypatch.setattr("cmdp_planner.roadmap.areas._MOST_CORNERS", 60)
    specks = np.random.default_rng(0).random((len(NODES), len(NODES))) < 0.05

    def ragged(x, y):
        speck = specks[np.rint(y * 10 + 80).astype(int), np.rint(x * 10 + 80).astype(int)]
        return np.where(speck & (np.hypot(x, y) < 1.5), 5, 80)

    model = load(chart(ragged))
    assert least_water(model, ragged) == 60
    assert length(outward(model)) < 6000
    assert (
        shapely.get_num_coordinates([area.shape for area in forbidden_areas(model.site)]).sum() < 80
    )


def relabelled(data, name, scale, **attributes):
    values = data.elevation.dims, data.elevation.values * scale, attributes
    return data.drop_vars("elevation").assign({name: values})


def packed(data):
    data.elevation.encoding = {"dtype": "int16", "scale_factor": 0.5, "_FillValue": -32767}
    return data


def with_holes(data):
    return packed(data.where(data.elevation < -20))


def with_statistics(data):
    data = relabelled(data, "elevation", 1, units="m")
    return data.assign(elevation_min=data.elevation - 50, value_count=data.elevation * 0)


def with_a_mask(data):
    """An ocean model gives its land some depth."""
    sea = (data.elevation < -20).astype("i1").assign_attrs(standard_name="sea_binary_mask")
    return data.assign(elevation=data.elevation.copy(data=np.full(sea.shape, -80.0)), mask=sea)


DOWN = {"standard_name": "sea_floor_depth_below_geoid"}
FORMS = {
    "ETOPO": lambda d: relabelled(d, "z", 1, standard_name="height", positive="up", units="meters"),
    "EMODnet": with_statistics,
    "depth": lambda d: relabelled(d, "deptho", -1, units="m", **DOWN),
    "positive down": lambda d: relabelled(d, "h", -0.001, units="km", positive="DOWN"),
    "feet": lambda d: relabelled(d, "h", -1 / 0.3048, units="feet", **DOWN),
    "north first": lambda d: d.isel(lat=slice(None, None, -1)),
    "transposed, with a time": lambda d: d.transpose().expand_dims("time"),
    "packed": packed,
    "land as fill": with_holes,
    "land as an undeclared fill": lambda d: d.where(d.elevation < -20, -9999),
    "land as 0": lambda d: d.where(d.elevation < -20, 0),
    "land by a mask": with_a_mask,
    "0 to 360": lambda d: d.assign_coords(lon=d.lon.copy(data=LON % 360)),
}


def off_centre(x, y):
    return shoal(x - 0.3, y - 0.4)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_file_gives_the_same_route(load, form):
    route = outward(load(chart(off_centre)))
    assert route[:, 1].min() < -300
    assert outward(load(FORMS[form](chart(off_centre)))) == pytest.approx(route, abs=0.01)


@pytest.mark.parametrize("lon", [0, 180, -120])
def test_of_a_global_file_only_the_window_is_read(load, monkeypatch, lon):
    lons, lats = np.arange(0, 360, 0.01), np.arange(-0.1, 0.1, 0.01)
    island = np.hypot((lons - lon + 180) % 360 - 180, lats[:, None]) < 0.005
    data = xr.Dataset(
        {"elevation": (("lat", "lon"), np.where(island, 9, -80).astype("i2"), ELEVATION)},
        {"lat": lats, "lon": lons},
    )
    sizes, read = [], Window.read
    monkeypatch.setattr(Window, "read", lambda w, v: sizes.append(len(w.columns)) or read(w, v))
    route = outward(load(data, anchor={"lat": 0, "lon": lon}))
    assert np.abs(route[:, 1]).max() == pytest.approx(1106, abs=5)
    assert sum(sizes) < 30


def projected(mapping, centre=(500_000, 0)):
    data = chart(off_centre).rename(lat="y", lon="x")
    axes = {a: (a, NODES * 1000 + c, {"units": "m"}) for a, c in zip("xy", centre, strict=True)}
    data.elevation.attrs["grid_mapping"] = "crs"
    return data.assign_coords(axes).assign(crs=((), 0, mapping))


def test_projected_axes_are_placed_by_their_grid_mapping_or_are_the_frame(load):
    route = outward(load(chart(off_centre)))
    utm = projected(pyproj.CRS("EPSG:32631").to_cf())
    assert length(outward(load(utm, anchor={"lat": 0, "lon": 3}))) == pytest.approx(
        length(route), abs=3
    )
    assert length(outward(load(projected({}, (0, 0)), anchor=None))) == pytest.approx(
        length(route), abs=3
    )


def test_a_projection_that_contradicts_the_files_degrees_is_refused(load):
    lon, lat = np.meshgrid(LON + 3, LAT)
    data = projected(pyproj.CRS("EPSG:32631").to_cf())
    data = data.assign(lon=(("y", "x"), lon), lat=(("y", "x"), lat))
    load(data, anchor={"lat": 0, "lon": 3})
    with pytest.raises(MapError, match="grid_mapping disagrees"):
        load(data.assign(lat=data.lat + 0.001), anchor={"lat": 0, "lon": 3})


@pytest.mark.parametrize(
    ("attributes", "problem", "remedy"),
    [
        ({"units": "m"}, "does not say which way", {"positive": "up"}),
        ({"units": "m", "positive": "up", **DOWN}, "disagree", {"positive": "up"}),
        ({"positive": "up"}, "has no units", {"units": "m"}),
    ],
)
def test_what_a_file_leaves_open_is_asked_for(load, attributes, problem, remedy):
    data = relabelled(chart(shoal), "z", 1, **attributes)
    with pytest.raises(MapError, match=rf"site\.seabed.*bed\.nc.*{problem}"):
        load(data)
    assert least_water(load(data, ask=remedy), shoal) == 60


def test_of_two_surfaces_one_must_be_named(load):
    data = chart(shoal).assign(bedrock=chart(ridge).elevation)
    with pytest.raises(MapError, match="which of elevation, bedrock"):
        load(data)
    assert least_water(load(data, ask={"variable": "elevation"}), shoal) == 60


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ({"ask": {"positive": "down"}}, "says that elevation is positive up"),
        ({"ask": {"units": "ft"}}, "says that elevation is in m"),
        ({"ask": {"variable": "depth"}}, "name one of elevation"),
        ({"ask": {"clearance": -1}}, "clearance"),
        ({"seabed": ["bed.nc"]}, "name a bathymetry file"),
        ({"z": 20}, "write -20"),
        ({"anchor": {"lat": 40, "lon": 0}}, "covers the site"),
        ({"anchor": None}, "nowhere on Earth"),
    ],
)
def test_a_site_that_does_not_fit_its_file_is_refused(load, keys, problem):
    with pytest.raises(MapError, match=problem):
        load(chart(shoal), **keys)


@pytest.mark.parametrize("head", [b"II*\0", b"NCOLS 20\n"])
def test_a_gis_raster_is_named_with_the_way_to_convert_it(tmp_path, head):
    (tmp_path / "bed").write_bytes(head)
    with pytest.raises(MapError, match="gdal_translate"):
        site(z=-20, seabed=tmp_path / "bed")


def test_a_route_off_flanders_keeps_above_the_banks(shared_data):
    path = shared_data / "ocean" / "reduced_testdata_depth.nc"
    places = {"pad": {"lat": 51.3, "lon": 2.1, "z": 0}, "mast": {"lat": 51.62, "lon": 2.8}}
    model = site(places, z=-18, vehicle=SUB, seabed={"file": path, "clearance": 2})
    starts, ends = segments(model)
    x, y, z = (starts + (ends - starts) * np.linspace(0, 1, 300)[:, None, None]).reshape(-1, 3).T
    lon, lat = pyproj.Proj(proj="aeqd", lat_0=51.3, lon_0=2.1, ellps="WGS84")(x, y, inverse=True)
    with xr.open_dataset(path) as data:
        bed = data.z.interp(latitude=("point", lat), longitude=("point", lon))
        straight = data.z.interp(
            latitude=("point", np.linspace(51.3, 51.62)), longitude=("point", np.linspace(2.1, 2.8))
        )
    assert straight.max() > -20
    assert (z - bed.values).min() > 2
