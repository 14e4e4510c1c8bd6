import json
import math
from fractions import Fraction

import numpy as np
import pytest
import yaml

from cmdp_planner import MapError, MapWarning, from_dict, load_map
from test.maps.samples import PLAIN, assert_same, load, outcomes
from test.paths import RELEASED, ROOT

pytestmark = pytest.mark.filterwarnings("error::cmdp_planner.MapWarning")

BROKEN = sorted((ROOT / "test" / "data" / "broken_maps").glob("*.yaml"))


def fan(*chances):
    names = [f"s{index}" for index in range(len(chances))]
    go = {"consumption": 1, "to": dict(zip(names, chances, strict=True))}
    return from_dict({"capacity": 1, "states": {name: {"actions": {"go": go}} for name in names}})


@pytest.mark.parametrize("path", BROKEN, ids=lambda path: path.stem)
def test_broken_map_gets_the_message_on_its_first_line(path):
    line, _, expected = path.read_text().partition("\n")[0].removeprefix("# ").partition(": ")
    with pytest.raises(MapError) as caught:
        load_map(path)
    message = str(caught.value)
    assert message.startswith((f"{path}, {line}:", f"{path}, {line},"))
    assert expected in message
    assert "\n" not in message


def test_version_1_is_read_in_full():
    model = load_map(RELEASED / "map_1.yaml")
    assert list(model.names) == ["bay", "dock", "buoy", "reef", "wreck"]
    assert (model.capacity, model.initial, model.reloads.tolist()) == (20, 0, [1, 2])
    assert [target.tolist() for target in model.targets] == [[2], [0, 1], [2]]
    assert model.consumption.tolist() == [2, 5, 1, 6, 3]
    assert model.duration.tolist() == [1, 30, 1, 1, 1]
    assert outcomes(model, "bay", "cross") == {"buoy": 0.25, "reef": 0.75}
    assert [model.aim_of(action) for action in range(5)] == [1, 2, 0, 0, 0]
    np.testing.assert_array_equal(model.speed, [np.nan, 1.5, np.nan, np.nan, np.nan])
    np.testing.assert_array_equal(
        model.positions[[0, 1, 4]], [[0, 0, -5], [-10, 0, 0], [np.nan] * 3]
    )


@pytest.mark.parametrize(
    "name",
    ["no", "ON", "null", "~", "007", "1.10", "1e3", "12:30", "2024-01-01", ".nan", "港", "🚁"],
)
def test_name_stays_text_however_it_looks(tmp_path, name):
    model = load(tmp_path, PLAIN.replace("dock", name).replace("leave", name))
    assert model.names[model.initial] == model.names[model.reloads[0]] == name
    assert outcomes(model, name, name) == {name: 0.5, "buoy": 0.5}


def test_json_number_is_a_name_as_written(tmp_path):
    text = json.dumps(yaml.safe_load(PLAIN)).replace('"dock":', '"1.10":').replace('"dock"', "1.10")
    assert outcomes(load(tmp_path, text, "map.json"), "buoy", "return") == {"1.10": 1}


def test_accent_matches_whether_composed_or_not(tmp_path):
    text = PLAIN.replace("[buoy]", "[boue\u0301e]").replace("buoy", "bou\xe9e")
    assert load(tmp_path, text).targets[0].tolist() == [1]


@pytest.mark.parametrize(
    ("written", "value"),
    [
        *[("2.0", 2), ("1e3", 1000), ("1.5E+1", 15), ("6/3", 2), ("+4", 4), ("'7'", 7)],
        *[("010", 10), ("1_000", 1000), ("999999999999999", 10**15 - 1), ("1e15", 10**15)],
    ],
)
def test_whole_number_is_read_exactly(tmp_path, written, value):
    model = load(tmp_path, PLAIN.replace(": 3", f": {written}").replace("20", written))
    assert model.capacity == model.consumption[1] == value


@pytest.mark.parametrize("written", ["1/0", "0x10", "1:30", "1e999999999", "9" * 5000, "true", "²"])
def test_doubtful_number_is_refused(tmp_path, written):
    with pytest.raises(MapError, match=r"line 12, at states\.buoy\.actions\.return\.consumption"):
        load(tmp_path, PLAIN.replace(": 3", f": {written}"))


def test_fractional_consumptions_round_up_with_one_warning(tmp_path):
    text = PLAIN.replace(": 2,", ": 2.00000000000000000001,").replace(": 3", ": 1e-3")
    with pytest.warns(MapWarning, match="line 9.*rounded up to 3, like 1 more") as caught:
        assert load(tmp_path, text).consumption.tolist() == [3, 1]
    assert len(caught) == 1


def test_fractional_capacity_rounds_down(tmp_path):
    with pytest.warns(MapWarning, match="line 2.*rounded down to 20"):
        assert load(tmp_path, PLAIN.replace("20", "20.9")).capacity == 20


@pytest.mark.parametrize(
    "chances", [["1/3"] * 3, [0.33] * 3, [0.333] * 3, [0.333333] * 3, [0.17] * 6, [0.14] * 7]
)
def test_rounded_shares_give_the_same_map_as_exact_ones(chances):
    assert fan(*chances).fingerprint == fan(*[Fraction(1, len(chances))] * len(chances)).fingerprint


@pytest.mark.parametrize("chances", [(0.33, 0.66), (0.9, 0.095)])
def test_small_gap_that_rounding_does_not_explain_is_reported(chances):
    with pytest.warns(MapWarning, match="check that no outcome is missing"):
        model = fan(*chances)
    assert outcomes(model, "s0", "go")["s0"] == pytest.approx(chances[0] / sum(chances))


@pytest.mark.parametrize(
    "chances", [(0.3, 0.3, 0.3), (0, 0), (0.99, 0), (1e308, 1e308), [0.01] * 90]
)
def test_large_gap_is_refused(chances):
    with pytest.raises(MapError, match="the probabilities sum to"):
        fan(*chances)


def test_only_probability_zero_is_no_outcome():
    assert list(outcomes(fan(1, 0, "1e-400"), "s0", "go")) == ["s0", "s2"]


@pytest.mark.parametrize(
    "body", ["", "{}", "null", "{actions: {}}", "{actions: }", "{actions: []}"]
)
def test_state_without_actions_is_a_dead_end(tmp_path, body):
    model = load(tmp_path, f"{PLAIN}  wreck: {body}\n")
    assert not model.actions(model.state_index("wreck"))


def test_map_may_have_no_action_reload_or_target(tmp_path):
    model = load(tmp_path, "format: cmdp-map/1\ncapacity: 0\nreloads:\ninitial: ~\nstates: {s: }")
    assert (len(model.consumption), len(model.reloads), model.targets) == (0, 0, ())
    assert model.initial is None


def test_lone_name_is_a_list_of_one(tmp_path):
    bare = PLAIN.replace("[", "").replace("]", "")
    assert_same(load(tmp_path, bare), load(tmp_path, PLAIN))


def test_action_without_aim_keeps_its_likeliest_outcome(tmp_path):
    text = PLAIN.replace("to: dock", "to: dock, aim: buoy")
    assert load(tmp_path, text).aim.tolist() == [load(tmp_path, PLAIN).aim_of(0), 1]


def test_python_values_give_the_same_map_as_a_file(tmp_path):
    mapping = {
        "capacity": np.float32(20),
        "initial": np.str_("dock"),
        "reloads": {"dock"},
        "targets": np.array(["buoy"]),
        "states": {
            "dock": {"actions": {"leave": {"consumption": np.int64(2), "to": {"buoy": 0.5}}}},
            "buoy": {"actions": {"return": {"consumption": 3.0, "to": "dock"}}},
        },
    }
    mapping["states"]["dock"]["actions"]["leave"]["to"]["dock"] = Fraction(1, 2)
    assert_same(from_dict(mapping), load(tmp_path, PLAIN))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"capacity": math.nan}, "the map, at capacity: expected a number, found 'nan'"),
        ({"capacity": True}, "expected a number, found 'true'"),
        ({"capacity": 10**5000}, "at capacity"),
        ({"states": {False: {}}}, "at states: the key False is not text"),
        ({"states": {1: {}, "1": {}}}, "duplicate key '1'"),
        ({"states": {"a\0": {}}}, "no character"),
        ({"states": {}}, "at least one state"),
        ({"reloads": object()}, "at reloads: cannot read a value of type object"),
        ({"targets": [[["dock"]]]}, r"at targets\[0\]\[0\]: expected a name"),
    ],
    ids=range(9),
)
def test_bad_python_value_is_named(change, message):
    with pytest.raises(MapError, match=message):
        from_dict(yaml.safe_load(PLAIN) | change)


def test_real_streets_lose_only_their_impossible_outcomes(shared_data):
    path = shared_data / "fimdp" / "manhattan.json"
    states = json.loads(path.read_text())["states"].values()
    leads = [action["to"] for state in states for action in state["actions"].values()]
    model = load_map(path)
    assert model.num_states == 7378
    assert len(model.successor) == sum(len(to) if isinstance(to, dict) else 1 for to in leads) - 98


@pytest.mark.parametrize("written", ["dock, buoy", "[dock buoy]", "[dock|buoy]"])
def test_several_states_run_together_are_not_taken_for_a_misspelt_one(tmp_path, written):
    with pytest.raises(MapError, match="write several states as a list"):
        load(tmp_path, PLAIN.replace("[dock]", written))


def test_a_key_that_the_map_already_has_is_not_suggested(tmp_path):
    with pytest.raises(MapError, match=r"unknown key 'start'; the keys here are .*initial"):
        load(tmp_path, PLAIN.replace("initial", "start"))
