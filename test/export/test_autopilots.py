"""What ArduPilot and PX4 would make of the plans that `convert` writes."""

import json
from itertools import pairwise

import pytest

from cmdp_planner.cli.main import main
from test.export.test_round_trip import camera_track, convert, items_of
from test.maps.mission.plans import (
    HOME,
    RTL,
    degrees,
    item,
    metres,
    plan,
    speed,
    takeoff,
    trigger,
    waypoint,
)
from test.maps.mission.test_formats import FEATURES, geojson, kml, lon_lat, ring, rows, wpl
from test.maps.site.helpers import at, document

ANCHOR = {"lat": HOME[0], "lon": HOME[1]}


def moves(file):
    """The command, frame and altitude of each item that steers."""
    return [(i["command"], i["frame"], i["params"][6]) for i in items_of(file) if i["command"] < 80]


def gate(x, y):
    return item(4501, 0, 1, 0, 0, *degrees(x, y), 40, frame=3)


@pytest.mark.parametrize("pack", [30, 40, 50])
def test_a_survey_with_gates_is_photographed_whole_and_no_sortie_waits_for_one(folder, pack):
    folder.set_vehicle(battery={"energy_wh": pack, "reserve": 0.1, "full": 0.95})
    items = []
    for line in range(9):
        turn, entry, leave, other_turn = (180, 200, 800, 820)[:: -1 if line % 2 else 1]
        y = 40 * line
        items += [waypoint(turn, y), gate(entry, y), trigger(9), gate(leave, y), trigger(0)]
        items += [waypoint(other_turn, y)]
    files = convert(folder, folder.save(plan(takeoff(), *items, RTL)), "out.plan")
    assert len(files) > 1
    assert all(each["command"] != 4501 for file in files for each in items_of(file))
    flown, at_landing = camera_track(files)
    assert flown.length == pytest.approx(9 * 600, abs=0.1)
    assert flown.bounds == pytest.approx((200, 0, 800, 320), abs=0.01)
    assert not any(at_landing)


def test_a_command_that_waits_for_the_next_waypoint_is_not_obeyed_on_the_way_home(folder):
    items = waypoint(1800, 0), item(114, 50), item(203, 0, 0, 0, 0, 1), waypoint(-1800, 0)
    files = convert(folder, folder.save(plan(takeoff(), *items, RTL)), "out.plan")
    first, second = ([each["command"] for each in items_of(file)] for file in files)
    assert {114, 203}.isdisjoint(first)
    after = second.index(114)
    assert second[after : after + 3] == [114, 203, 16]
    assert 178 in second[:after]
    target = items_of(files[1])[after + 2]["params"][4:6]
    assert metres(*target) == pytest.approx((-1800, 0), abs=0.01)


@pytest.mark.parametrize("condition", [item(112, 20), item(114, 50), item(115, 90)])
def test_a_speed_never_waits_behind_a_condition(folder, condition):
    items = takeoff(), speed(3), waypoint(90, 0), speed(12), condition, waypoint(900, 0), RTL
    [file] = convert(folder, folder.save(plan(*items)), "out.plan")
    before = next(a for a, b in pairwise(items_of(file)) if b["command"] == condition["command"])
    assert (before["command"], before["params"][1]) == (178, 12)


def test_a_drawings_heights_are_written_above_home(folder):
    features = [("Home", "Point", lon_lat(0, 0, 0)), ("mast", "Point", lon_lat(300, 0, 40))]
    [file] = convert(folder, folder.save(geojson(features, speed=8), "job.geojson"), "out.plan")
    assert moves(file) == [(22, 3, 40), (16, 3, 40), (16, 3, 40), (21, 3, 0)]


@pytest.mark.parametrize(
    "text",
    [
        geojson(FEATURES[1:3]),
        kml(FEATURES, "clampToGround"),
        wpl(rows(takeoff(30), waypoint(90, 0, 548, frame=0), RTL, home=None)),
    ],
)
def test_no_plan_is_written_from_heights_that_are_not_known(folder, capsys, text):
    command = ["convert", str(folder.save(text, "job.txt")), "--vehicle", str(folder.vehicle)]
    folder.set_vehicle(battery={"energy_wh": 500, "reserve": 0.1, "full": 0.95})
    assert main([*command, str(folder.path / "out.plan")]) == 2
    assert "does not say how high above home it flies" in capsys.readouterr().err
    assert main([*command, str(folder.path / "out.kml")]) == 0
    assert not [*folder.path.glob("*.plan")]


def test_a_submarine_surfaces_at_an_altitude_that_ardusub_does_not_take_for_none(folder):
    items = speed(2), waypoint(90, 0, 468, frame=0), waypoint(90, 90, 0), waypoint(0, 90, -9)
    [file] = convert(folder, folder.save(plan(*items, vehicleType=12)), "out.plan")
    assert moves(file)[:3] == [(16, 3, -20), (16, 3, -0.02), (16, 3, -9)]


def test_a_submarine_with_a_dock_on_the_seabed_neither_takes_off_nor_surfaces(folder):
    places = {"pad": at(0, z=-30), "mast": at(200, z=-20)}
    site = folder.save(document(places, z=-20, anchor=ANCHOR), "site.json")
    [file] = convert(folder, site, "out.plan")
    assert json.loads(file.read_text())["mission"]["vehicleType"] == 12
    assert moves(file) == [(16, 3, -20)] * 3 + [(16, 3, -30)]


def test_a_rover_keeps_its_holds_at_the_dock(folder):
    items = speed(3), waypoint(0, 0, hold=9), waypoint(90, 0), waypoint(0, 0, hold=7), RTL
    [file] = convert(folder, folder.save(plan(*items, vehicleType=10)), "out.plan")
    assert [i["params"][0] for i in items_of(file) if i["command"] == 16] == [9, 0, 7]


def test_a_take_off_that_does_not_clear_its_dock_is_pointed_out(folder, capsys):
    places = {"pad": at(0, z=0), "roof": at(3000, z=39), "mast": at(4700)}
    site = document(places, reloads=["pad", "roof"], z=40, anchor=ANCHOR)
    convert(folder, folder.save(site, "site.json"), "out.plan")
    assert "the take-off from 'roof' climbs only 1 m" in capsys.readouterr().err


def test_the_hole_of_a_zone_around_the_mission_is_written_as_a_fence(folder):
    zone = ("No-fly", "Polygon", [ring(-900, -900, 900, 900), ring(-99, -99, 600, 600)])
    source = folder.save(geojson([*FEATURES[:3], zone], speed=8), "job.geojson")
    [file] = convert(folder, source, "out.plan")
    [polygon] = json.loads(file.read_text())["geoFence"]["polygons"]
    assert polygon["inclusion"]
    assert max(metres(*corner)[0] for corner in polygon["polygon"]) == pytest.approx(600)


def test_a_sortie_that_goes_nowhere_is_no_line(folder):
    source = folder.save(plan(speed(2), waypoint(0, 0, hold=5), RTL, vehicleType=10))
    [file] = convert(folder, source, "out.geojson")
    assert [f["geometry"]["type"] for f in json.loads(file.read_text())["features"]] == ["Point"]
