import json
import sys

import pytest

from cmdp_planner import LimitError, MapError, MapWarning, MissingExtraError, load_map, solve
from cmdp_planner.maps.prism import reader as prism
from test.maps.samples import PLAIN, assert_same, load, outcomes
from test.paths import RELEASED, ROOT

stormpy = pytest.importorskip("stormpy")
pytestmark = pytest.mark.filterwarnings("error::cmdp_planner.MapWarning")

FERRY = ROOT / "test" / "data" / "prism" / "ferry.prism"
CONSTANTS = {"length": 2, "luck": 0.25}


@pytest.fixture(scope="module")
def ferry():
    return load_map(FERRY, constants=CONSTANTS)


@pytest.fixture
def jani(tmp_path):
    program = stormpy.parse_prism_program(FERRY, simplify=False)
    stormpy.io.export_jani_to_file(tmp_path / "ferry.jani", program.to_jani([])[0])
    return json.loads((tmp_path / "ferry.jani").read_bytes())


def changed(folder, old, new):
    assert old in FERRY.read_text()
    return load(folder, FERRY.read_text().replace(old, new), "map.prism", constants=CONSTANTS)


def test_model_is_read_by_the_convention(ferry):
    assert list(ferry.names) == ["x=0:y=0", "x=1:y=0", "x=2:y=0"]
    assert (ferry.capacity, ferry.initial, ferry.reloads.tolist()) == (8, 0, [0])
    assert [target.tolist() for target in ferry.targets] == [[2]]
    assert outcomes(ferry, "x=1:y=0", "drift") == {"x=1:y=0": 0.75, "x=2:y=0": 0.25}
    costs = {ferry.action_name(a): ferry.consumption[a] for a in ferry.actions(1)}
    assert costs == {"drift": 1, "motor": 3, "back": 1}
    assert ferry.positions.tolist() == [[0, 0, 0], [1, 0, 0], [2, 0, 0]]


def test_map_names_a_model_and_the_caller_overrides_its_constants(ferry):
    assert_same(load_map(RELEASED / "map_model_1.yaml"), ferry)
    assert load_map(RELEASED / "map_model_1.yaml", constants={"length": "5"}).capacity == 20


def test_jani_gives_the_same_map(tmp_path, jani, ferry):
    model = load(tmp_path, json.dumps(jani), "map.json", constants=CONSTANTS)
    assert_same(model, ferry)


def test_jani_consumption_that_depends_on_the_outcome_is_not_averaged(tmp_path, jani):
    drift = next(edge for edge in jani["automata"][0]["edges"] if edge["action"] == "drift")
    drift["destinations"][0]["assignments"].append({"ref": "consumption", "value": 8})
    with pytest.raises(MapError, match=r"edges\[\d\]: the consumption differs"):
        load(tmp_path, json.dumps(jani), "map.jani", constants=CONSTANTS)


def test_jani_locations_tell_states_apart(tmp_path, jani):
    automaton = jani["automata"][0]
    automaton["locations"].append({"name": "moored"})
    automaton["edges"].append({"location": "l", "destinations": [{"location": "moored"}]})
    model = load(tmp_path, json.dumps(jani), "map.jani", constants=CONSTANTS)
    assert list(model.names)[2:4] == ["ferry=l:x=2:y=0", "ferry=moored:x=0:y=0"]


def test_file_saved_on_windows_under_any_name_gives_the_same_map(tmp_path, ferry):
    saved = ("// ferje på fjorden\n" + FERRY.read_text()).replace("\n", "\r\n").encode("utf-16")
    assert_same(load(tmp_path, saved, "model.txt", constants=CONSTANTS), ferry)


def test_deadlock_is_a_dead_end_and_not_a_free_loop(tmp_path):
    model = changed(tmp_path, "x > 0 ", "x = 1 ")
    assert not model.actions(2)
    assert solve(model, "safety").min_level("x=2:y=0") is None


@pytest.mark.parametrize("command", ["", "[] true -> true;"])
def test_model_of_one_state_is_read(tmp_path, command):
    text = f"""mdp const int capacity = 1; module m on : bool init false; {command} endmodule
        rewards "consumption" true : 1; endrewards label "reload" = !on; label "target" = on;"""
    model = load(tmp_path, text, "map.prism")
    assert (list(model.names), model.targets) == (["on=false"], ())
    assert model.consumption.tolist() == [1] * bool(command)


def test_commands_with_one_label_or_none_get_distinct_names(tmp_path):
    more = "[motor] x=0 -> (x'=2); [] x=0 -> true; [] x=0 -> (x'=1); endmodule"
    model = changed(tmp_path, "endmodule", more)
    names = sorted(map(model.action_name, model.actions(0)))
    assert names == ["action", "action#2", "drift", "motor", "motor#2"]


def test_state_reward_is_added_and_the_sum_rounded_up(tmp_path):
    with pytest.warns(MapWarning, match=r"'back' of state 'x=2:y=0' consumes 2\.5.*rounded up"):
        model = changed(tmp_path, "endrewards", "x=2 : 1.5; endrewards")
    assert model.consumption[model.find_action(2, "back")] == 3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("capacity", "battery", "lacks the constant 'capacity'; declare"),
        ('"consumption"', '"energy"', "lacks the reward 'consumption'; declare"),
        ('"reload"', '"dock"', "lacks the label 'reload'; declare"),
        ('"target"', '"goal"', "lacks the label 'target'; declare"),
        ("\nmdp", "\ndtmc", "must be an mdp"),
        ("init 0;\n  y", "init 0\n  y", 'line 10: .*expecting ";"'),
        ("x > 0 ", "x >= 0 ", "out-of-bounds"),
        ("1-luck", "0.5", "sum to"),
        ("true : 3", "true : -3", "consumes -3"),
        pytest.param("x > 0", "(" * 50_000 + "x > 0" + ")" * 50_000, "Storm stopped", id="crash"),
    ],
)
def test_faulty_model_is_refused_and_storm_prints_nothing(tmp_path, capfd, old, new, message):
    with pytest.raises(MapError, match=rf"map\.prism.*{message}"):
        changed(tmp_path, old, new)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("constants", "message"),
    [
        (None, "no value is given for the constants length, luck"),
        ({"lenght": 2, "luck": 1}, "no constant 'lenght'; did you mean 'length'"),
        (CONSTANTS | {"capacity": 3}, "already defines the constant 'capacity'"),
        (CONSTANTS | {"length": 2.5}, "'length': it is an int"),
    ],
)
def test_wrong_constant_is_named(constants, message):
    with pytest.raises(MapError, match=message):
        load_map(FERRY, constants=constants)


def test_constants_for_another_kind_of_map_are_refused(tmp_path):
    with pytest.raises(MapError, match="only a PRISM or JANI model takes constants"):
        load(tmp_path, PLAIN, constants={"capacity": 3})


@pytest.mark.parametrize(("name", "message"), [("gone.prism", "no file"), ("map.yaml", "neither")])
def test_named_model_must_be_one(tmp_path, name, message):
    with pytest.raises(MapError, match=f"line 2, at model: .*{message}"):
        load(tmp_path, f"format: cmdp-map/1\nmodel: {name}\n")


def test_exploration_stops_at_the_limit(monkeypatch):
    monkeypatch.setattr(prism, "MAX_STATES", 100)
    with pytest.raises(LimitError, match="limit of 100"):
        load_map(FERRY, constants=CONSTANTS | {"length": 10**9})


def test_missing_stormpy_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "stormpy", None)
    with pytest.raises(MissingExtraError, match="'prism' extra"):
        load_map(FERRY, constants=CONSTANTS)


def test_fimdp_gridworld_has_the_known_levels(shared_data):
    model = load_map(shared_data / "prism" / "gw_5_full.prism")
    for objective in ("safety", "positive", "reach", "buchi"):
        strategy = solve(model, objective, heuristic="none")
        levels = [strategy.min_level(name) for name in model.names]
        assert (len(levels), sum(levels), levels[model.initial]) == (25, 148, 8)


@pytest.mark.parametrize(("name", "part"), [("norel", "'reload'"), ("norew", "'consumption'")])
def test_incomplete_fimdp_models_name_what_they_lack(shared_data, name, part):
    with pytest.raises(MapError, match=f"lacks .*{part}"):
        load_map(shared_data / "prism" / f"gw_50_{name}.prism")
