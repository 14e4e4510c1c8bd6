import re
import shutil

import pytest

from cmdp_planner import MapError, Model, solve
from cmdp_planner.cli.main import main
from test.maps.samples import load
from test.paths import ROOT

PAGE = (ROOT / "docs" / "maps.md").read_text()


def examples(language, holding=""):
    blocks = re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)
    return [text for text in blocks if holding in text]


def test_explicit_example_is_solved(tmp_path):
    (text,) = examples("yaml", "\nstates:")
    assert solve(load(tmp_path, text), "buchi").min_level("buoy") == 8


def test_grid_example_can_reach_its_target(tmp_path):
    (text,) = examples("yaml", "\ngrid:")
    assert solve(load(tmp_path, text), heuristic="none").min_level("r1c1") == 0


def test_sample_message_is_the_real_one(tmp_path):
    (text,), (message,) = examples("yaml", "\nstates:"), examples("text", "dokc")
    with pytest.raises(MapError) as caught:
        load(tmp_path, text.replace("to: dock", "to: dokc"), "bay.yaml")
    assert f"{caught.value}\n" == f"{tmp_path}/{message}"


def test_example_that_names_a_model_loads(tmp_path):
    pytest.importorskip("stormpy")
    shutil.copy(ROOT / "test" / "data" / "prism" / "ferry.prism", tmp_path)
    (text,) = examples("yaml", "\nmodel:")
    assert load(tmp_path, text).num_states == 10


def test_example_in_the_help_of_model_is_solved():
    model = eval(re.search(r"Model\(\n.*?\n +\)", Model.__doc__, re.DOTALL)[0])
    assert solve(model, "buchi").min_level("buoy") == 5


def test_convert_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config").symlink_to(ROOT / "config")
    (command,) = examples("sh", "convert")
    assert main(command.split()[1:]) == 0
    assert (tmp_path / "drone.cmdp").is_file()
