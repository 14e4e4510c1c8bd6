"""`convert` writes a route, and what it wrote is read back and flown."""

import json
import re
import warnings

import numpy as np
import pytest
import shapely

from cmdp_planner import load_map, solve
from cmdp_planner.cli.main import main
from test.maps.mission.plans import (
    HOME,
    RTL,
    box,
    circle,
    item,
    metres,
    plan,
    route,
    speed,
    spent_wh,
    survey,
    takeoff,
    trigger,
    waypoint,
)
from test.maps.site.helpers import at, document
from test.paths import RELEASED, ROOT

GIMBAL, VIDEO, MODE = item(205, -90, 0, 0, 0, 0, 0, 2), item(2500), item(530, 0, 2)
ZONES = [box(-200, -200, 1000, 700, inclusion=True), circle(90, 150, 50)]
MISSIONS = {
    "survey": plan(MODE, takeoff(), GIMBAL, survey(12), RTL, zones=ZONES, rally=[(900, 600)]),
    "holds": plan(
        takeoff(20),
        waypoint(900, 0, 70, hold=100),
        item(93, 40),
        speed(6),
        waypoint(900, 600, 548, frame=0, hold=60),
        waypoint(-900, 0, 15, hold=100),
    ),
    "dive": plan(
        speed(3), waypoint(300, 0, -30, hold=200), waypoint(0, 400, -8, hold=200), vehicleType=12
    ),
    "rover": plan(speed(3), waypoint(600, 0), waypoint(-600, 0), RTL, vehicleType=10),
}


def convert(folder, source, output, *flags):
    vehicle = ["--vehicle", str(folder.vehicle)] * (source.suffix != ".json")
    assert main(["convert", str(source), str(folder.path / output), *vehicle, *flags]) == 0
    stem, suffix = output.split(".")
    return sorted(folder.path.glob(f"{stem}*.{suffix}"))


def read(folder, file):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return load_map(file, vehicle=folder.vehicle)


def path_of(*models):
    """With the height as a third dimension of a flat line: x, y and z against distance."""
    points = np.concatenate([model.positions[route(model).states] for model in models])
    along = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
    marks = np.linspace(0, along[-1], 500)
    return np.column_stack([np.interp(marks, along, axis) for axis in points.T])


def assert_flown_alike(folder, source, suffix):
    model = read(folder, source)
    copies = [read(folder, file) for file in convert(folder, source, f"out.{suffix}")]
    assert np.abs(path_of(model) - path_of(*copies)).max() < 0.05
    spent = sum(spent_wh(copy, route(copy)) for copy in copies)
    assert spent == pytest.approx(spent_wh(model, route(model)), rel=0.04)
    return model, copies


def items_of(file):
    return json.loads(file.read_text())["mission"]["items"]


@pytest.mark.parametrize("suffix", ["plan", "geojson", "kml"])
@pytest.mark.parametrize("name", MISSIONS)
def test_a_route_is_read_back_as_it_was_planned(folder, name, suffix):
    model, copies = assert_flown_alike(folder, folder.save(MISSIONS[name]), suffix)
    sorties = route(model).states.count(0) - 1
    assert sorties > 1
    assert sum(route(copy).states.count(0) - 1 for copy in copies) == sorties
    assert len(copies) == (sorties if suffix == "plan" else 1)
    assert all(len(copy.site.zones) == len(model.site.zones) for copy in copies)


@pytest.mark.parametrize("suffix", ["plan", "geojson", "kml"])
@pytest.mark.parametrize(
    "name",
    [
        "mission_planner_sample.txt",
        "qgroundcontrol_sample.plan",
        "qgroundcontrol_sample_with_survey.plan",
    ],
)
def test_the_sample_missions_survive_a_round_trip(folder, shared_data, name, suffix):
    model, [copy] = assert_flown_alike(folder, shared_data / "missions" / name, suffix)
    if suffix == "plan":
        kept, given = (
            [o for each in m.site.drawn.briefing.commands for o in each] for m in (copy, model)
        )
        assert kept == given


def camera_track(files):
    """Where the distance trigger runs, and whether it does at each landing."""
    lines, at_landing = [], []
    for file in files:
        running, here = False, (0, 0)
        for each in items_of(file):
            if each["command"] == 206:
                running = each["params"][0] > 0
            elif each["command"] in (16, 21, 22):
                there = metres(*each["params"][4:6])
                lines += [[here, there]] * running
                here = there
        at_landing.append(running)
    return shapely.MultiLineString(lines), at_landing


@pytest.mark.parametrize("pack", [30, 40, 50])
def test_the_camera_runs_over_the_same_ground_however_the_mission_is_split(folder, pack):
    folder.set_vehicle(battery={"energy_wh": pack, "reserve": 0.1, "full": 0.95})
    lines = survey(9, camera=False)["TransectStyleComplexItem"]["Items"]
    source = folder.save(
        plan(MODE, takeoff(), GIMBAL, lines[0], trigger(9), *lines[1:], trigger(0), RTL)
    )
    files = convert(folder, source, "out.plan")
    assert len(files) > 1
    (drawn, _), (flown, at_landing) = camera_track([source]), camera_track(files)
    assert flown.hausdorff_distance(drawn) < 0.01
    assert flown.length == pytest.approx(drawn.length, abs=0.1)
    assert not any(at_landing)
    for file in files:
        commands = [each["command"] for each in items_of(file)]
        assert max(commands.index(530), commands.index(205)) < commands.index(206)


def test_a_video_stops_for_the_way_home_and_starts_again_on_the_line(folder):
    source = folder.save(plan(takeoff(), waypoint(200, 0), VIDEO, survey(8, camera=False), RTL))
    first, second, *_ = (items_of(file) for file in convert(folder, source, "out.plan"))
    stop, start = (
        next(n for n, each in enumerate(items) if each["command"] == command)
        for items, command in ((first, 2501), (second, 2500))
    )
    assert first[stop - 1]["params"][4:] == second[start - 1]["params"][4:]


def test_each_altitude_keeps_its_frame_and_each_hold_its_time(folder):
    files = convert(folder, folder.save(MISSIONS["holds"]), "out.plan")
    held = [
        i for file in files for i in items_of(file) if i["command"] in (16, 93) and i["params"][0]
    ]
    assert [(i["frame"], i["params"][0], i["params"][6]) for i in held] == [
        (3, 100, 70),
        (2, 40, 0),
        (0, 60, 548),
        (3, 100, 15),
    ]


def test_a_sortie_from_another_dock_counts_its_heights_from_there(folder):
    places = {"pad": at(0, z=0), "roof": at(3000, z=12), "mast": at(4700)}
    anchor = {"lat": HOME[0], "lon": HOME[1]}
    site = folder.save(document(places, reloads=["pad", "roof"], z=40, anchor=anchor), "site.json")
    first, second = convert(folder, site, "out.plan")
    assert [items_of(file)[0]["params"][6] for file in (first, second)] == [40, 28]
    home = json.loads(second.read_text())["mission"]["plannedHomePosition"]
    assert metres(*home[:2]) == pytest.approx((3000, 0), abs=0.01)
    for file in (first, second):
        model = read(folder, file)
        assert solve(model, "sequence").min_level("home") is not None
        assert sum(state in model.reloads for state in route(model).states) == 2


def test_the_output_says_that_a_fixed_route_cannot_react_and_names_left_overs(folder, capsys):
    folder.save("{}", "out-7.plan")
    convert(folder, folder.save(MISSIONS["rover"]), "out.plan")
    said, warned = capsys.readouterr()
    assert re.search(r"out-1.plan, .*out-2.plan.\nA fixed route cannot react", said)
    assert "out-7.plan may be left from an earlier plan" in warned


@pytest.mark.parametrize(
    ("source", "arguments", "status", "message"),
    [
        ("out-2.plan", ["out.plan"], 2, "choose another name for the output"),
        ("m.plan", ["out.plan", "--targets", "wp3"], 2, "commands belong to its own waypoints"),
        ("m.plan", ["out.plan", "--capacity", "99"], 1, "A pack of"),
        ("m.plan", ["out.kml", "--firmware", "px4"], 2, "only a .plan names its firmware"),
        ("m.plan", ["out.cmdp", "--avoid", "wp3"], 2, "--avoid is for a route"),
    ],
)
def test_nothing_is_written_when_the_route_cannot_be(
    folder, capsys, monkeypatch, source, arguments, status, message
):
    monkeypatch.chdir(folder.path)
    before = folder.save(MISSIONS["rover"], source).read_text()
    assert main(["convert", source, *arguments, "--vehicle", "quad.yaml"]) == status
    assert message in capsys.readouterr().err
    assert {file.name for file in folder.path.iterdir()} == {source, "quad.yaml"}
    assert (folder.path / source).read_text() == before


def test_a_map_that_is_not_on_the_earth_has_no_route(folder, capsys):
    for source, message in (
        (folder.save(document(), "site.json"), "give a site an `anchor"),
        (ROOT / "config/maps/underwater.yaml", "only a site or a mission file"),
    ):
        assert main(["convert", str(source), str(folder.path / "out.kml")]) == 2
        assert message in capsys.readouterr().err


def test_a_released_binary_mission_still_gives_its_plan(tmp_path):
    assert main(["convert", str(RELEASED / "mission-1.cmdp"), str(tmp_path / "out.plan")]) == 0
    written = json.loads((tmp_path / "out.plan").read_text())
    commands = [each["command"] for each in written["mission"]["items"]]
    assert commands == [530, 22, 178, *[16, 206] * 4, 16, 21]
    assert written["mission"]["plannedHomePosition"] == [*HOME]
    assert [zone["circle"]["radius"] for zone in written["geoFence"]["circles"]] == [50]
    assert metres(*written["rallyPoints"]["points"][0][:2]) == pytest.approx((300, 300), abs=0.01)
