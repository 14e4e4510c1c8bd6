import json
import struct
import zlib

import numpy as np
import pytest
import yaml

from cmdp_planner import MapError, MapWarning, Model, from_dict, load_map, save_map
from cmdp_planner.maps import binary, saving
from cmdp_planner.model.layout import GridLayout
from test.maps.samples import assert_same, load
from test.paths import RELEASED, ROOT
from test.random_maps import random_model

FORMS = pytest.mark.parametrize("suffix", [".yaml", ".json", ".cmdp"])
AWKWARD = ["no", "null", "007", "<<", "a: b", " #", "'\"\\", "\n\x85\u2028", "é港🚁", "\\U00000041"]


def round_trip(model, folder, suffix):
    save_map(model, folder / f"map{suffix}")
    return load_map(folder / f"map{suffix}")


def ring(names):
    count = len(names)
    return Model(
        capacity=10**15,
        action_start=np.arange(count + 1),
        outcome_start=np.arange(count + 1),
        successor=np.roll(np.arange(count), 1),
        probability=np.ones(count),
        consumption=10**15 - np.arange(count),
        names=names,
        targets=[[], [0, 1], 0, 0],
    )


def small_grid():
    free = np.array([[True, False], [True, True]])
    flow = np.arange(8, dtype=np.float32).reshape(2, 2, 2) / 4
    return ring(GridLayout(free, (2.0, 3.0), (10.0, 20.0, -5.0), 0.5, flow))


def assert_same_grid(model, other):
    assert_same(model, other)
    for field in ("free", "cell_size", "origin", "yaw", "flow"):
        np.testing.assert_array_equal(getattr(other.layout, field), getattr(model.layout, field))


@FORMS
def test_every_field_survives(tmp_path, suffix):
    model = load_map(RELEASED / "map_1.yaml")
    assert_same(model, round_trip(model, tmp_path, suffix))


@FORMS
def test_random_maps_survive_across_blocks(tmp_path, suffix, monkeypatch):
    monkeypatch.setattr(saving, "_BLOCK", 2)
    monkeypatch.setattr(binary, "_BLOCK", 5)
    for seed in range(30):
        model = random_model(seed)
        scale = 10.0 ** (seed - 15)
        model = model.replace(
            duration=np.random.default_rng(seed).random(len(model.duration)) * scale
        )
        assert_same(model, round_trip(model, tmp_path, suffix))


@FORMS
def test_map_without_actions_survives(tmp_path, suffix):
    model = from_dict({"capacity": 0, "states": {"s": {}}})
    assert_same(model, round_trip(model, tmp_path, suffix))


@FORMS
def test_awkward_names_survive(tmp_path, suffix):
    model = ring(AWKWARD).replace(action_names=AWKWARD, action_label=np.arange(len(AWKWARD)))
    assert_same(model, round_trip(model, tmp_path, suffix))


@FORMS
def test_example_grid_keeps_its_positions_aims_speeds_and_usable_share(tmp_path, suffix):
    model = load_map(ROOT / "config" / "maps" / "drone.yaml")
    assert 0 < model.usable_share < 1
    assert_same(model, round_trip(model, tmp_path, suffix))


@FORMS
@pytest.mark.parametrize("charger", [400, None])
def test_expected_consumption_pack_and_anchor_survive_outside_the_fingerprint(
    tmp_path, suffix, charger
):
    plain = ring(["a", "b"])
    assert (plain.expected_consumption, plain.pack, plain.anchor) == (None, None, None)
    model = plain.replace(
        expected_consumption=[10**15, 7], pack=(50, 0.1, 0.95, charger), anchor=(-47.3977, 179.5)
    )
    assert model.fingerprint == plain.fingerprint
    assert (model.pack.charge_power, model.expected_consumption.dtype) == (charger, np.int64)
    assert_same(model, round_trip(model, tmp_path, suffix))


def test_an_expected_consumption_above_the_bound_is_refused():
    action = {"consumption": 2, "expected": 2.5, "to": "s"}
    with pytest.raises(MapError, match=r"at states.s.actions.go.expected: this is above"):
        from_dict({"capacity": 9, "states": {"s": {"actions": {"go": action}}}})
    with pytest.raises(MapError, match="state 'b': its expected consumption is above"):
        ring(["a", "b"]).replace(expected_consumption=[0, 10**15])


@pytest.mark.parametrize(
    "change",
    [{"pack": (50, 0.9, 0.1)}, {"pack": (50, 0, 1, 0)}, {"pack": 50}, {"anchor": (91, 0)}],
)
def test_an_impossible_pack_or_anchor_is_refused(change):
    with pytest.raises(MapError, match=f"{next(iter(change))} takes"):
        ring(["a", "b"]).replace(**change)


@pytest.mark.parametrize("share", [0, 85, "85%"])
def test_a_usable_share_that_is_no_fraction_is_refused(share):
    with pytest.raises(MapError, match="at usable_share"):
        from_dict({"capacity": 1, "usable_share": share, "states": {"s": {}}})


def test_other_readers_see_the_same_yaml_and_json(tmp_path):
    model = ring(AWKWARD).replace(duration=1e-7)
    for name in ("map.yaml", "map.json"):
        save_map(model, tmp_path / name)
    as_json = json.loads((tmp_path / "map.json").read_bytes())
    assert yaml.safe_load((tmp_path / "map.yaml").read_bytes()) == as_json
    assert list(as_json["states"]) == AWKWARD


def test_binary_map_keeps_the_grid_and_its_flow(tmp_path):
    assert_same_grid(small_grid(), round_trip(small_grid(), tmp_path, ".cmdp"))


def test_binary_version_1_is_read():
    assert_same(load_map(RELEASED / "map_1.yaml"), load_map(RELEASED / "map_1.cmdp"))
    assert_same_grid(small_grid(), load_map(RELEASED / "map_layout_1.cmdp"))


def test_every_truncation_is_noticed(tmp_path):
    whole = (RELEASED / "map_1.cmdp").read_bytes()
    for size in range(1, len(whole)):
        with pytest.raises(MapError, match=r"map\.cmdp: .*truncated"):
            load(tmp_path, whole[:size], "map.cmdp")
    with pytest.raises(MapError, match="3 bytes follow its end"):
        load(tmp_path, whole + b"abc", "map.cmdp")


def test_every_changed_byte_is_noticed(tmp_path):
    whole = (RELEASED / "map_1.cmdp").read_bytes()
    for at in range(len(whole)):
        changed = bytearray(whole)
        changed[at] ^= 1 << at % 8
        with pytest.raises(MapError, match=r"damaged|of version"):
            load(tmp_path, bytes(changed), "map.cmdp")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'"|u1"', b'"|O"', "something other than numbers"),
        (b'"initial":0', b'"initial":9', "initial takes whole numbers from 0 to 4"),
        (b'"capacity"', b'"volume"', "not laid out as a map"),
        (b"[5,3]", b"[4000000000,3]", "truncated"),
        (b"[5,3]", b"[-5,-3]", "not laid out as a map"),
    ],
)
def test_right_checksums_do_not_excuse_a_wrong_header(tmp_path, old, new, message):
    whole = (RELEASED / "map_1.cmdp").read_bytes()
    end = 16 + int.from_bytes(whole[12:16], "little")
    header = whole[16:end].replace(old, new)
    data = whole[:12] + struct.pack("<I", len(header)) + header
    data += struct.pack("<I", zlib.crc32(data)) + whole[end + 4 : -4]
    with pytest.raises(MapError, match=message):
        load(tmp_path, data + struct.pack("<I", zlib.crc32(data)), "map.cmdp")


def test_newer_binary_version_asks_for_an_upgrade(tmp_path):
    whole = (RELEASED / "map_1.cmdp").read_bytes()
    with pytest.raises(MapError, match=r"version 3.*upgrade"):
        load(tmp_path, whole[:8] + b"\3" + whole[9:], "map.cmdp")


def test_failed_write_leaves_the_old_file_and_no_other(tmp_path):
    (tmp_path / "map.yaml").write_text("old")
    with pytest.raises(MapError, match="a name cannot be empty"):
        save_map(ring(["a", "b", ""]), tmp_path / "map.yaml")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_text_too_large_to_load_again_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(saving, "MAX_TEXT_BYTES", 10)
    with pytest.warns(MapWarning, match=r"write a \.cmdp file"):
        save_map(small_grid(), tmp_path / "map.json")
