import json
import re
import shlex
import subprocess
import sys

import pytest

from cmdp_planner.cli.main import main
from test.paths import PAPER, ROOT
from test.pictures.test_framing import wide_document

EXAMPLE = str(PAPER / "running_example.yaml")
DOCUMENTED = re.findall(
    r"^cmdp-planner (plot .*)", (ROOT / "docs/pictures.md").read_text(), re.MULTILINE
)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def drawn(tmp_path, *arguments):
    assert main(["plot", *map(str, arguments), "-o", "plan.svg"]) == 0
    return (tmp_path / "plan.svg").read_text()


def test_the_picture_is_named_after_the_map(tmp_path, capsys):
    assert main(["plot", EXAMPLE]) == 0
    assert capsys.readouterr().out == "Wrote running_example_plan.png\n"
    assert (tmp_path / "running_example_plan.png").read_bytes().startswith(b"\x89PNG")


def test_an_impossible_mission_is_drawn_and_says_so(tmp_path):
    assert "reach is impossible from s" in drawn(tmp_path, EXAMPLE, "--capacity", 10)


def test_the_docs_have_examples():
    assert len(DOCUMENTED) >= 3


@pytest.mark.parametrize("command", DOCUMENTED)
def test_each_example_in_the_docs_draws_a_possible_mission(command, tmp_path):
    _, path, *flags = shlex.split(command)
    assert re.search(
        r"(needs \d+ of \d+|is possible|is guaranteed) from", drawn(tmp_path, ROOT / path, *flags)
    )


def test_a_prism_grid_is_drawn_by_its_variables(shared_data, tmp_path):
    pytest.importorskip("stormpy")
    picture = drawn(tmp_path, shared_data / "prism" / "gw_5_full.prism")
    assert all(text in picture for text in ("needs 8 of 10", "action: strong"))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-o", "plan.jpg"], "must end in .png, .svg or .pdf"),
        (["-o", "nowhere/plan.png"], "cannot write nowhere/plan.png"),
        (["--level", "21"], "level must be from 0 to the capacity, 20"),
        (["--runs", "-1"], "--runs takes 0 to 100"),
        (["--waypoint", "2"], "waypoint must be from 0 to 0"),
    ],
)
def test_bad_flags_get_one_message_and_no_file(flags, message, tmp_path, capsys):
    assert main(["plot", EXAMPLE, *flags]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_without_matplotlib_the_extra_is_named():
    code = (
        "import sys; sys.modules['matplotlib'] = None; from cmdp_planner.cli.main import main; "
        f"sys.exit(main(['plot', {EXAMPLE!r}]))"
    )
    result = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=False
    )
    assert (result.returncode, "install the 'plot' extra" in result.stderr) == (2, True)


def test_whole_map_undoes_the_framing(tmp_path):
    (tmp_path / "wide.json").write_text(json.dumps(wide_document()))
    assert "part of the map" in drawn(tmp_path, tmp_path / "wide.json")
    assert "part of the map" not in drawn(tmp_path, tmp_path / "wide.json", "--whole-map")
