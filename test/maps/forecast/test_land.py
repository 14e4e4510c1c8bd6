import numpy as np
import pytest

from cmdp_planner import MapWarning
from test.maps.forecast.test_levels import era5
from test.maps.forecast.test_raster import ocean
from test.maps.grid.helpers import blocked


def with_field(data, sea, land, attributes, name="mask"):
    """The cell r0c1 differs. The field is stored the other way round from the flow."""
    values = np.full((data.sizes["lon"], data.sizes["lat"]), float(sea))
    values[1, 0] = land
    return data.assign({name: (("lon", "lat"), values, attributes)})


@pytest.mark.parametrize(
    ("sea", "land", "attributes"),
    [
        (1, 0, {"standard_name": "sea_binary_mask"}),
        (1, np.nan, {"standard_name": "sea_binary_mask"}),
        (np.nan, 1, {"standard_name": "land_binary_mask"}),
        (20, 80, {"standard_name": "land_area_fraction", "units": "%"}),
        (1, 0, {"option_0": "land", "option_1": "water"}),
        (1, 2, {"flag_values": [1, 2], "flag_meanings": "sea land"}),
        (5, 6, {"flag_masks": [1, 2, 4], "flag_meanings": "water land ice"}),
        (30, 0, {"standard_name": "sea_floor_depth_below_geoid"}),
    ],
)
def test_every_way_to_declare_land_blocks_a_current(load, sea, land, attributes):
    assert blocked(load(with_field(ocean(), sea, land, attributes))) == {"r0c1"}


def test_land_does_not_block_a_wind(load):
    data = with_field(era5(), 0, 1, {"standard_name": "land_binary_mask"})
    assert blocked(load(data, medium="wind")) == set()


def test_a_mask_with_depths_is_read_at_the_vehicles(load):
    mask = np.ones((2, 3, 4))
    mask[1, 2, 2] = 0
    data = ocean().assign(m=(("depth", "lat", "lon"), mask, {"standard_name": "sea_binary_mask"}))
    assert [blocked(load(data, z=z)) for z in (0, -4)] == [set(), {"r2c2"}]


@pytest.mark.parametrize("levels", [True, False])
@pytest.mark.parametrize(("sign", "positive"), [(1, "down"), (-1, "up")])
def test_the_sea_floor_blocks_what_is_deeper(load, levels, sign, positive):
    data = ocean() if levels else ocean().isel(depth=0, drop=True)
    floor = {"standard_name": "sea_floor_depth_below_sea_level", "positive": positive}
    data = with_field(data, 30 * sign, 6 * sign, floor, "h")
    assert [blocked(load(data, z=z)) for z in (0, -8)] == [set(), {"r0c1"}]


def test_still_water_beside_a_mask_that_explains_nothing_gives_a_warning(load):
    with pytest.warns(MapWarning, match="mask does not say which of its values is land"):
        load(with_field(ocean(), 1, 0, {}))


def test_a_patch_of_still_water_in_a_file_that_marks_no_land_gives_a_warning(load):
    data = ocean()
    data["a"][..., 2], data["b"][..., 2] = 0, 0
    with pytest.warns(MapWarning, match="it marks no land, so cells with a current of 0"):
        assert blocked(load(data)) == set()
