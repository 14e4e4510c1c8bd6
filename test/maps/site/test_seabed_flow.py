import numpy as np
import pytest
import xarray as xr

from cmdp_planner import MapError
from test.maps.site.helpers import at, length, outward, segments, site
from test.maps.site.test_forecast_flow import HERE, SUB, sea

NODES = np.arange(-8, 8.01, 0.1)  # km
LAT, LON = NODES / 110.574, NODES / 111.319
ELEVATION = {"standard_name": "height_above_mean_sea_level", "units": "m"}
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
        return site(places, **{"anchor": HERE, "z": -20, "vehicle": SUB, "seabed": seabed} | keys)

    return load


def least_water(model, depth):
    """Under any action, by the shallowest of the four nodes around each of its points."""
    starts, ends = segments(model)
    x, y, z = (starts + (ends - starts) * np.linspace(0, 1, 200)[:, None, None]).T
    around = [depth(f(x / 100) / 10, g(y / 100) / 10) for f in ROUND for g in ROUND]
    return (np.min(around, axis=0) + z).min()


ROUND = (np.floor, np.ceil)


@pytest.mark.parametrize("current", [None, [0.2, 0.1], "forecast"])
def test_routes_go_round_a_shoal(load, tmp_path, current):
    if current == "forecast":
        sea(lambda x, y, depth: 0.03 * y).to_netcdf(tmp_path / "flow.nc")
        current = {"file": tmp_path / "flow.nc"}
    model = load(chart(shoal), **({"current": current} if current else {}))
    assert least_water(model, shoal) == 60
    assert 4300 < length(outward(model)) < 4900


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
