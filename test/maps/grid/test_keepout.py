import math

import numpy as np
import pytest

from cmdp_planner import MapError, MapWarning
from test.maps.grid.helpers import blocked, grid, named

OPEN = np.full((4, 6), 255)


@pytest.fixture
def mask(server):
    return lambda pixels, stem="zones", **keys: server(
        pixels, name=f"{stem}.png", file=f"{stem}.yaml", **keys
    )


@pytest.mark.parametrize(
    ("keys", "closed"),
    [
        ({}, {"r0c1"}),
        ({"origin": [2, 1, 0]}, {"r1c3"}),
        ({"origin": [0.5, -0.5, 0]}, {"r0c1", "r0c2"}),
        ({"resolution": 2}, {"r0c2", "r0c3", "r1c2", "r1c3"}),
        ({"resolution": 0.1, "origin": [4.2, 3.3, 0]}, {"r3c4"}),
        ({"resolution": 3, "origin": [-5, -2, 0]}, {"r0c0"}),
        ({"resolution": 1.00000001, "origin": [1.0000001, 0, 0]}, {"r0c2"}),
    ],
)
def test_a_mask_closes_the_cells_that_it_overlaps_from_its_own_origin(server, mask, keys, closed):
    assert blocked(grid(None, occupancy=[server(OPEN), mask([[255, 0]], **keys)])) == closed


def test_masks_add_up_and_free_nothing(server, mask):
    floor = server([[0, 205, 255, 255, 255, 255]])
    masks = mask([[255, 255, 0]]), mask([[255, 255, 255, 0]], "more")
    assert list(grid(None, occupancy=[floor, *masks]).names) == ["r0c4", "r0c5"]


@pytest.mark.parametrize("free_thresh", [0.196, 0.25])
def test_unknown_pixels_of_a_mask_close_nothing(server, mask, free_thresh):
    zones = mask([[[0, 255], [205, 255], [128, 255], [0, 0]]], free_thresh=free_thresh)
    assert blocked(grid(None, occupancy=[server(OPEN), zones])) == {"r0c0"}


@pytest.mark.parametrize(
    ("keys", "pixels"),
    [
        ({"mode": "scale", "free_thresh": 0, "occupied_thresh": 1}, [1, 2, 128, 255]),
        ({"mode": "scale", "negate": 1}, [200, 150, 100, 0]),
        ({"mode": "raw"}, [100, 99, 1, 255]),
    ],
)
def test_less_than_full_occupancy_stays_open_with_a_warning(server, mask, keys, pixels):
    with pytest.warns(MapWarning, match="2 pixels of this mask have an occupancy below 100"):
        assert blocked(grid(None, occupancy=[server(OPEN), mask([pixels], **keys)])) == {"r0c0"}


def test_a_mask_turns_with_its_map(server, mask):
    floor = server(OPEN, origin=[0, 0, math.pi / 2])
    zones = mask([[0]], origin=[-1, 2, math.pi / 2])
    assert blocked(grid(None, occupancy=[{"file": floor, "yaw": "apply"}, zones])) == {"r1c2"}
    zones = mask([[0]], origin=[1, 2, 0.3])
    assert blocked(grid(None, occupancy=[{"file": floor, "yaw": "ignore"}, zones])) == {"r2c1"}
    with pytest.raises(MapError, match=r"a yaw of 0\.3 and the map one of 1\.57"):
        grid(None, occupancy=[{"file": floor, "yaw": "apply"}, zones])


def test_a_dock_may_stand_beside_a_keepout_zone_and_not_in_it(server, mask):
    files = [server(np.full((10, 40), 255), resolution=0.1), mask([[0]], origin=[0.5, 0, 0])]
    model = grid(None, occupancy=files, cell_size=1, top={"reloads": [{"x": 1.7, "y": 0.5}]})
    assert named(model, model.reloads) == ["r0c2"]
    with pytest.raises(MapError, match="blocked by a keepout mask"):
        grid(None, occupancy=files, cell_size=1, top={"reloads": [{"x": 1.4, "y": 0.5}]})


def test_likely_mistakes_are_pointed_out(server, mask):
    with pytest.warns(MapWarning, match=r"occupancy\[1\]: this mask closes no cell"):
        grid(None, occupancy=[server(OPEN), mask([[0]], origin=[50, 0, 0])])
    with pytest.warns(MapWarning, match="the first file is taken for the map itself"):
        grid(None, occupancy=[mask(OPEN, "keepout"), server([[0]])])
    with pytest.raises(MapError, match="list a keepout mask after the map"):
        grid(None, occupancy=server(OPEN), keepout=mask([[0]]))
    with pytest.raises(MapError, match="name a map_server file"):
        grid(None, occupancy=[])


def test_the_depots_mask_closes_its_black_pixels_and_no_others(shared_data):
    floor, zones = (shared_data / "nav2" / f"{name}.yaml" for name in ("depot", "depot_keepout"))

    def free(occupancy, unknown):
        return grid(None, occupancy=occupancy, cell_size=0.25, unknown=unknown).layout.free

    masked = free([floor, zones], "blocked")
    assert (masked == free(floor, "blocked") & free(zones, "free")).all()
    assert masked.sum() < 0.9 * free(floor, "blocked").sum()
