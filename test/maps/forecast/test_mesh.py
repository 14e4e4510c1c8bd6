import netCDF4
import numpy as np
import pytest
import xarray as xr

from cmdp_planner import LimitError, MapError
from cmdp_planner.maps.forecast import netcdf
from test.maps.forecast.test_raster import DEGREE, ocean
from test.maps.grid.helpers import blocked, grid, named


def write_world(path):
    """38 million cells, with values only around 40 N, 68 W."""
    with netCDF4.Dataset(path, "w") as out:
        for name, values in (("lat", np.linspace(-80, 90, 4251)), ("lon", np.arange(9000) * 0.04)):
            out.createDimension(name, len(values))
            out.createVariable(name, "f8", (name,))[:] = values
        for name, way, speed in (("u", "eastward", 0.1), ("v", "northward", 0)):
            flow = out.createVariable(name, "f4", ("lat", "lon"), zlib=True, chunksizes=(100, 100))
            flow.standard_name, flow.units = f"{way}_sea_water_velocity", "m/s"
            flow[2900:3100, 7200:7400] = speed
    return path


def test_only_the_window_of_a_large_forecast_is_read(tmp_path, monkeypatch):
    sizes, unpacked = [], netcdf.unpacked
    monkeypatch.setattr(netcdf, "unpacked", lambda one: sizes.append(one.size) or unpacked(one))
    current = {"file": write_world(tmp_path / "world.nc"), "anchor": {"lat": 40, "lon": -68}}
    model = grid(10, 10, cell_size=1000, current=current)
    assert model.layout.flow == pytest.approx(np.tile([0.1, 0], (10, 10, 1)))
    assert max(sizes) == 9000  # the longitudes
    with pytest.raises(LimitError, match="take a part with `size`, `cell_size` and `anchor`"):
        grid(None, current=current)


@pytest.mark.parametrize(
    ("lon", "seam"),
    [
        (np.arange(360), -0.5),
        (np.arange(360), 359.5),
        (np.arange(361), -0.5),
        (np.arange(360)[::-1], -0.5),
        (np.arange(-180, 180), 179.5),
        (np.arange(-180, 181), -180.5),
        (np.r_[:5, 355:360], -0.5),
        (np.r_[:100, 260:360], -0.5),
        (np.r_[-180:-175, 175:180], 179.5),
    ],
)
def test_a_grid_lies_across_any_seam(load, lon, seam):
    data = ocean(lat=(-1, 0, 1), lon=lon)
    data["a"][:] = ((lon - seam + 180) % 360 - 180) / 1000
    top = {"targets": [{"lat": 0, "lon": (seam + way + 180) % 360 - 180} for way in (-1.5, 1.5)]}
    keys = {"columns": 4, "rows": 1, "cell_size": DEGREE, "origin": [-2 * DEGREE, -DEGREE / 2]}
    model = load(data, {"anchor": {"lat": 0, "lon": seam}}, top=top, **keys)
    assert model.layout.flow[0, :, 0] * 1000 == pytest.approx([-1.5, -0.5, 0.5, 1.5])
    assert [named(model, target) for target in model.targets] == [["r0c0"], ["r0c3"]]


def test_a_region_is_not_joined_at_its_ends(load):
    keys = {"columns": 3, "rows": 1, "cell_size": 1000, "origin": [-1000, 0]}
    model = load(ocean(lon=range(350)), {"anchor": {"lat": 60, "lon": -0.5}}, **keys)
    assert blocked(model) == {"r0c0"}


def mesh(u, v, degrees):
    def field(dimensions, **attributes):
        return dimensions, np.zeros((3,) * len(dimensions)), attributes

    places = {"lat": field(degrees), "lon": field(degrees)}
    return xr.Dataset({"u": field(u, units="m/s"), "v": field(v, units="m/s"), **places})


@pytest.mark.parametrize(
    ("data", "names", "message"),
    [
        (mesh(["cell"], ["cell"], ["cell"]), None, "triangular .*cdo remapnn"),
        (mesh(["nele"], ["nele"], ["node"]), ["u", "v"], "triangular .*cdo remapnn"),
        (mesh(["j", "iu"], ["jv", "i"], ["j", "i"]), ["u", "v"], "staggered grids; average both"),
        (mesh(["eta_u", "xi_u"], ["eta_v", "xi_v"], ["j", "i"]), None, "staggered grids"),
        (mesh(["j", "i"], ["j", "i"], ["j", "i"]), ["u", "v"], "curvilinear.*cdo remapbil"),
    ],
)
def test_a_mesh_that_is_no_raster_is_named_with_the_remedy(load, data, names, message):
    with pytest.raises(MapError, match=message):
        load(data, names and {"variables": names})
