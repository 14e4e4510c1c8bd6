"""The map as it travels in a job."""

import numpy as np
import pytest

from cmdp_planner import MapError, from_dict, load_map
from cmdp_planner.maps import packing
from cmdp_planner.maps.packing import PackedMap, pack_map, unpack_map
from test.paths import RELEASED


def grid(**changes):
    cells = {"size": {"columns": 6, "rows": 4}, "cell_size": 20, "origin": [0, 0, 10]}
    cells |= {"battery": {"energy_wh": 70, "reserve": 0.1, "full": 0.95}}
    cells |= {"moves": {"cruise": {"speed": 4, "power": 220}}}
    return from_dict({"format": "cmdp-map/1", "reloads": ["r0c0"], "grid": cells | changes})


@pytest.mark.parametrize("name", ["site-1.yaml", "route-graph-1.yaml", "grid-physical-1.yaml"])
def test_a_map_arrives_whole_and_keeps_its_id(name):
    model = load_map(RELEASED / name)
    packed = pack_map(model)
    arrived = unpack_map(packed)
    assert arrived.fingerprint == model.fingerprint
    assert np.array_equal(arrived.positions, model.positions)
    assert pack_map(arrived).id == packed.id


@pytest.mark.parametrize("most_outcomes", [packing.MOST_OUTCOMES, 10])
def test_the_id_covers_positions_which_the_fingerprint_does_not(monkeypatch, most_outcomes):
    monkeypatch.setattr(packing, "MOST_OUTCOMES", most_outcomes)
    here, moved = grid(), grid(origin=[300, 0, 10])
    assert here.fingerprint == moved.fingerprint
    assert pack_map(grid()).id == pack_map(here).id != pack_map(moved).id


@pytest.mark.parametrize("limit", ["MOST_OUTCOMES", "MOST_BYTES"])
def test_a_large_map_is_sent_as_its_id_alone(monkeypatch, limit):
    monkeypatch.setattr(packing, limit, 10)
    packed = pack_map(grid())
    assert (len(packed.id), packed.data) == (64, b"")
    with pytest.raises(MapError, match="too large to send"):
        unpack_map(packed)


def test_damaged_bytes_and_another_map_are_refused():
    job_id, data = pack_map(grid())
    for wrong in (b"no map", data[:-40], pack_map(grid(cell_size=21)).data):
        with pytest.raises(MapError, match="damaged"):
            unpack_map(PackedMap(job_id, wrong))
