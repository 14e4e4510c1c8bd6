import shutil

import pytest

from cmdp_planner import load_map
from cmdp_planner.cli.main import main
from test.maps.samples import assert_same
from test.paths import RELEASED


@pytest.fixture
def source(tmp_path):
    return shutil.copy(RELEASED / "map_1.yaml", tmp_path / "map.yaml")


def test_map_goes_through_every_form_unchanged(tmp_path, source, capsys):
    path = source
    for name in ("a.cmdp", "b.JSON", "c.yml", "a.cmdp"):
        assert main(["convert", str(path), str(tmp_path / name)]) == 0
        path = tmp_path / name
    assert_same(load_map(path), load_map(source))
    assert capsys.readouterr().out.endswith("a.cmdp: 5 states, 5 actions, 6 outcomes\n")


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("map.yaml", "choose another name"),
        ("link.yaml", "choose another name"),
        ("map.txt", "end its name in .yaml or .json"),
        ("absent/map.json", "cannot write"),
    ],
)
def test_bad_output_is_refused_and_the_input_kept(tmp_path, source, capsys, output, message):
    (tmp_path / "link.yaml").symlink_to(source)
    assert main(["convert", str(source), str(tmp_path / output)]) == 2
    assert message in capsys.readouterr().err
    assert source.read_bytes() == (RELEASED / "map_1.yaml").read_bytes()


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (["convert"], "floor.yaml"),
        (["solve", "--save"], "floor.yaml"),
        (["plot", "-o"], "floor.png"),
    ],
)
def test_no_command_overwrites_a_file_that_the_map_names(tmp_path, capsys, command, name):
    pytest.importorskip("matplotlib")
    pytest.importorskip("PIL.Image").new("L", (2, 2), 255).save(tmp_path / "floor.png")
    frame = "image: floor.png\nresolution: 1\norigin: [0, 0, 0]\nnegate: 0\n"
    frame += "occupied_thresh: 0.65\nfree_thresh: 0.2\n"
    (tmp_path / "floor.yaml").write_text(frame)
    (tmp_path / "map.yaml").write_text(
        "format: cmdp-map/1\ncapacity: 5\ngrid: {occupancy: floor.yaml, cell_size: 1}"
    )
    before = (tmp_path / name).read_bytes()
    assert main([command[0], str(tmp_path / "map.yaml"), *command[1:], str(tmp_path / name)]) == 2
    assert "choose another name" in capsys.readouterr().err
    assert (tmp_path / name).read_bytes() == before


def test_bad_map_leaves_the_old_output(tmp_path, source):
    (tmp_path / "bad.yaml").write_text("capacity: [")
    assert main(["convert", str(tmp_path / "bad.yaml"), str(source)]) == 2
    assert source.read_bytes() == (RELEASED / "map_1.yaml").read_bytes()
