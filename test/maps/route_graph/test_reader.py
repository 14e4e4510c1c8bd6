import json
import re
import shlex
import shutil

import pytest

from cmdp_planner import MapError, load_map
from cmdp_planner.cli.main import main
from test.maps.route_graph.helpers import ROBOT, aisle, edge, load, node, ring, write
from test.maps.samples import PLAIN, assert_same
from test.paths import ROOT

BARE = "graph.geojson --vehicle robot.json --docks 0"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, ring(100), robot={"battery": ROBOT["battery"] | {"charge_power": 60}})
    return lambda command: (main(shlex.split(command)), "".join(capsys.readouterr()))


def test_the_graph_given_directly_is_the_map_that_names_it(tmp_path):
    named = load(tmp_path, ring(10), top={"initial": 2, "reloads": [0, 2], "targets": []})
    graph, robot = tmp_path / "graph.geojson", tmp_path / "robot.json"
    assert_same(named, load_map(graph, vehicle=robot, docks=[2, "0"]))
    assert load_map(graph, vehicle=str(robot), docks=0).reloads.tolist() == [0]


def test_the_vehicle_may_be_inline(tmp_path):
    assert_same(load(tmp_path, aisle()), load(tmp_path, aisle(), vehicle=ROBOT))


def test_solve_counts_sorties_and_the_charge_that_is_really_needed(run):
    """A lap is four edges of 203 s and 2.015 Wh, and the one-way ring makes it two laps."""
    status, text = run(f"solve {BARE} --targets 3,1 --objective sequence")
    assert status == 0
    assert re.search(r"1 +13.5 +0.40 +8.1 +55% +8.1 min +0 > (1 > )?3 > 0", text)
    assert "Expected: 2 sorties, 35.1 minutes" in text


def test_the_other_commands_take_a_graph(run, tmp_path):
    assert run(f"solve {BARE} --targets 2 --save plan.json")[0] == 0
    assert run(f"verify {BARE} plan.json")[0] == 0
    assert run(f"simulate {BARE} --targets 2")[0] == 0
    assert "That is a pack of 11.3 Wh" in run(f"capacity {BARE} --targets 2")[1]
    for name in ("converted.yaml", "converted.cmdp"):
        assert run(f"convert map.json {name}")[0] == 0
        assert_same(load_map("map.json"), load_map(name))
    pytest.importorskip("matplotlib")
    assert run(f"plot {BARE} --targets 2")[0] == 0
    assert (tmp_path / "graph_plan.png").stat().st_size


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("graph.geojson", "add --vehicle FILE and --docks ID,ID, or name the graph in a map"),
        ("graph.geojson --docks 0", "add --vehicle FILE, or"),
        ("graph.geojson --vehicle robot.json", "add --docks ID,ID, or"),
        (f"{BARE} --docks 1,9", "--docks: .* found '9'; the graph's 4 nodes have ids from 0 to 3"),
        (f"{BARE} --constants a=1", "takes constants"),
        ("graph.geojson --vehicle map.json --docks 0", "a vehicle has the format"),
        ("map.json --vehicle robot.json", "leave --vehicle out"),
        ("plain.yaml --docks dock", "leave --docks out"),
        ("plain.cmdp --vehicle robot.json", "leave --vehicle out"),
        (f"{BARE} --targets 2 --save robot.json", "choose another name"),
        ("map.json --save graph.geojson", "choose another name"),
    ],
)
def test_a_missing_or_needless_option_is_named(run, tmp_path, arguments, message):
    (tmp_path / "plain.yaml").write_text(PLAIN)
    run("convert plain.yaml plain.cmdp")
    status, text = run(f"solve {arguments}")
    assert status == 2
    assert re.search(message, text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"top": {"targets": [1, 7]}}, r"targets\[1\]: expected the id of a node, found '7'"),
        ({"top": {"reloads": [{"x": 0, "y": 0}]}}, "expected the id of a node, found a mapping"),
        ({"top": {"reloads": []}}, "no dock"),
        ({"top": {"initial": [0, 1]}}, "starts at one node"),
        ({"top": {"targets": [[]]}}, "target is empty"),
        ({"top": {"capacity": 5}}, "follows from the vehicle's battery"),
        ({"top": {"site": {}}}, "either `site` or a `route_graph`"),
        ({"top": {"vehicle": "robot.json"}}, "indent it under `route_graph`"),
        ({"reloads": [0]}, "belongs at the top level"),
        ({"payload_kg": 2}, "give it a `payload_power`"),
        ({"file": "gone.geojson"}, "there is no file"),
        ({"extras": {"door": {"secs": 1}}}, "did you mean 'seconds'"),
        ({"extras": {"door": {"wh": -1}}}, "is negative"),
    ],
)
def test_a_wrong_map_is_refused_with_its_place(tmp_path, options, message):
    with pytest.raises(MapError, match=rf"map.json, line \d+.*{message}"):
        load(tmp_path, aisle(), **options)


def follow_the_manual(run, folder):
    """What `solve` prints for the graph given directly, and for the map that names it."""
    section = (ROOT / "docs" / "nav2.md").read_text().split("## Route graphs")[1].split("\n## ")[0]
    for name, text in re.findall(r"```yaml\n# (\S+)\n(.*?)```", section, re.DOTALL):
        (folder / name).write_text(text)
    (command,) = re.findall(r"(?m)^cmdp-planner (.*)", section)
    results = [run(command), run("solve depot.yaml --objective sequence")]
    assert [status for status, _ in results] == [0, 0]
    return [text for _, text in results]


def test_the_manuals_example_runs(run, tmp_path):
    features = [node(0, 0), node(12, 9), node(20, 9, 9), edge(0, 12), edge(12, 20), edge(20, 0)]
    (tmp_path / "depot_graph.geojson").write_text(json.dumps({"features": features}))
    direct, named = follow_the_manual(run, tmp_path)
    assert direct == named
    assert "0 > 12 > 20 > 0" in direct


def test_the_manuals_example_runs_on_nav2s_depot(run, tmp_path, shared_data):
    shutil.copy(shared_data / "nav2" / "depot_graph.geojson", tmp_path)
    for text in follow_the_manual(run, tmp_path):
        assert "0 > 12 > 20 > 0" in text
    model = load_map("depot.yaml")
    assert (model.num_states, len(model.consumption)) == (34, 78)
