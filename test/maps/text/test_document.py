import gc
import json
import random
import warnings

import pytest
import yaml

from cmdp_planner import CmdpError, LimitError, MapError, MapWarning, from_dict
from cmdp_planner.maps.text import yaml_data
from test.maps.samples import PLAIN, assert_same, load, outcomes
from test.paths import RELEASED

JSON = json.dumps(yaml.safe_load(PLAIN), indent="\t")
ANCHORED = """\
format: cmdp-map/1
x-cheap: &cheap {consumption: 1, to: a}
x-slow: &slow
  consumption: 9
  duration: 4
capacity: 5
states:
  a: &state
    actions:
      same: *cheap
      merged: {to: b, <<: [*cheap, *slow]}
  b: *state
"""


def test_own_keys_win_a_merge_and_then_the_first_source(tmp_path):
    model = load(tmp_path, ANCHORED)
    assert model.consumption.tolist() == [1, 1, 1, 1]
    assert model.duration.tolist() == [1, 4, 1, 4]
    assert outcomes(model, "b", "same") == {"a": 1}
    assert outcomes(model, "b", "merged") == {"b": 1}


def test_mistake_in_an_anchor_is_reported_where_it_was_written(tmp_path):
    with pytest.raises(MapError, match=r"line 5, at states\.a\.actions\.merged\.duration"):
        load(tmp_path, ANCHORED.replace("duration: 4", "duration: -4"))


def test_yaml_is_read_without_libyaml(tmp_path, monkeypatch):
    expected = load(tmp_path, ANCHORED)
    monkeypatch.setattr(yaml_data, "_Parser", yaml.BaseLoader)
    assert_same(load(tmp_path, ANCHORED), expected)


@pytest.mark.parametrize("name", ["map.json", "map.yaml", "map"])
def test_json_is_read_whatever_the_file_is_called(tmp_path, name):
    assert_same(load(tmp_path, JSON, name), load(tmp_path, PLAIN))


def test_yaml_may_be_one_flow_mapping_between_document_marks(tmp_path):
    flow = yaml.safe_dump(yaml.safe_load(PLAIN), default_flow_style=True, sort_keys=False)
    for text in (flow, f"---\n{flow}---\n"):
        assert_same(load(tmp_path, text), load(tmp_path, PLAIN))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"to": "dock"', '"to": "dokc"', "unknown state 'dokc'"),
        ('"consumption": 3', '"consumption": NaN', "write a finite one"),
        ('"consumption": 3', '"consumption": null', "expected a number, found nothing"),
        ('"consumption": 3', '"consumption": 1/3', "put this one in quotes"),
        ('"consumption": 3', '"consumption": 3, "\\u0063onsumption": 1', "duplicate key"),
        ('"dock": 0.5', '"dock": null', "no probability|found nothing"),
        ('"buoy"\n', '"buoy", "bouy"\n', r"at targets\[1\]: unknown state"),
        ('"capacity": 20,', '"capacity": 20, // Wh', "JSON has no comments"),
        ('"initial": "dock"', '"initial": ["dock",]', "a comma comes before a closing bracket"),
        ('"return"', '"\\ud800"', "no character"),
    ],
)
def test_json_mistake_is_reported_on_its_line(tmp_path, old, new, message):
    line = JSON.count("\n", 0, JSON.index(old)) + 1
    with pytest.raises(MapError, match=rf"map\.json, line {line}, column \d+.*({message})"):
        load(tmp_path, JSON.replace(old, new), "map.json")


def test_truncated_json_is_called_so(tmp_path):
    with pytest.raises(MapError, match="the file ends too early"):
        load(tmp_path, JSON[:-20], "map.json")


@pytest.mark.parametrize("name", ["map.yaml", "map.json"])
@pytest.mark.parametrize("depth", [32, 200_000])
def test_deep_nesting_is_refused(tmp_path, name, depth):
    nest = "[" * depth + "]" * depth
    text = f"x-a: {nest}\n{PLAIN}" if name == "map.yaml" else f'{{"x-a": {nest},{JSON[1:]}'
    with pytest.raises(LimitError, match=r"line 1.*limit of 32 levels"):
        load(tmp_path, text, name)


@pytest.mark.parametrize("form", ["[{}]", "{{<<: [{}]}}"])
def test_exploding_aliases_are_refused(tmp_path, form):
    lines = [f"x-{n}: &a{n} " + form.format(", ".join([f"*a{n - 1}"] * 9)) for n in range(1, 30)]
    with pytest.raises(LimitError, match="aliases expand past the limit"):
        load(tmp_path, "\n".join(["x-0: &a0 {k: v}", *lines, PLAIN]))


def test_mapping_that_contains_itself_is_refused():
    mapping = {"capacity": 1}
    mapping["states"] = mapping
    with pytest.raises(LimitError, match="contain itself"):
        from_dict(mapping)
    assert gc.isenabled()


def test_tag_runs_no_code(tmp_path):
    made = tmp_path / "made"
    with pytest.raises(MapError, match="plain data"):
        load(tmp_path, f"x-a: !!python/object/apply:os.mkdir ['{made}']\n{PLAIN}")
    assert not made.exists()


@pytest.mark.parametrize("name", ["map.yaml", "map.json"])
def test_mangled_file_gives_a_map_or_one_message(tmp_path, name):
    text = (RELEASED / "map_1.yaml").read_text()
    text = text if name == "map.yaml" else json.dumps(yaml.safe_load(text))
    pieces = [*"[]{},:\"'-&*!#?|\n\t 0é", "null", "<<: ", "[]", "{}", "true", "1e999", '""']
    rng, messages = random.Random(1), []
    for _ in range(500):
        at = rng.randrange(len(text))
        mangled = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 3, 6]) :]
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", MapWarning)
                load(tmp_path, mangled, name)
        except CmdpError as error:
            messages.append(str(error))
    assert len(messages) > 300
    assert all(f"{name}, line " in message and "\n" not in message for message in messages)
