"""What ArduPilot and PX4 would make of the plans that `convert` writes."""

import json
import re
from itertools import pairwise

import pytest
import shapely

from cmdp_planner.cli.main import main
from test.export.test_round_trip import camera_track, convert, items_of
from test.maps.mission.plans import (
    HOME,
    RTL,
    circle,
    degrees,
    item,
    land,
    metres,
    plan,
    speed,
    survey,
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


def site_of(folder, mission, **keys):
    folder.save(mission)
    site = {"vehicle": "quad.yaml", "mission": {"file": "mission.plan", **keys}}
    return folder.save({"format": "cmdp-map/1", "site": site}, "site.json")


@pytest.mark.parametrize("metres_before", [50, 1500])
def test_a_command_that_waits_for_a_distance_keeps_its_place_on_a_leg_in_pieces(
    folder, metres_before
):
    items = waypoint(1800, 0), item(114, metres_before), item(203), waypoint(-1800, 0)
    files = convert(folder, folder.save(plan(takeoff(), *items, RTL)), "out.plan")
    written = [each for file in files for each in items_of(file) if each["command"] != 178]
    [at] = [n for n, each in enumerate(written) if each["command"] == 114]
    wait, photo, onward = written[at : at + 3]
    assert photo["command"] == 203
    east = metres(*onward["params"][4:6])[0] + wait["params"][0]
    assert east == pytest.approx(metres_before - 1800, abs=0.01)


def test_a_command_that_waits_for_the_next_waypoint_is_not_obeyed_on_the_way_home(folder):
    items = waypoint(1800, 0), item(114, 50), item(203, 0, 0, 0, 0, 1), waypoint(-1800, 0)
    site = site_of(folder, plan(takeoff(), *items, RTL), skip_legs=True)
    files = convert(folder, site, "out.plan")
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
    assert moves(file) == [(22, 3, 40), *[(16, 3, 40)] * 3, (21, 3, 0)]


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


def track(files, is_on=None):
    """Where the plans fly with a load on, by its last command. Each must land with it off."""
    lines = []
    for file in files:
        on, here = is_on is None, (0, 0)
        for each in items_of(file):
            if each["command"] in (16, 21, 22):
                there = metres(*each["params"][4:6])
                lines += [[here, there]] if on else []
                here = there
                assert not (is_on and on and each["command"] == 21)
            elif is_on and each["command"] != 178:
                on = is_on(each["params"])
    return shapely.MultiLineString(lines)


SWITCHES = {
    "sprayer": (item(216, 1), item(216, 0), lambda params: params[0] == 1),
    "relay": (item(181, 2, 1), item(181, 2, 0), lambda params: params[1] == 1),
    "servo": (item(183, 9, 1900), item(183, 9, 1100), lambda params: params[1] == 1900),
    "actuator": (item(187, 1, *[None] * 5), item(187, -1, *[None] * 5), lambda p: p[0] == 1),
}


@pytest.mark.parametrize("per_line", [True, False])
@pytest.mark.parametrize(("kind", "pack"), [*zip(SWITCHES, [25, 30, 35, 40], strict=True)])
def test_a_load_runs_over_the_same_ground_however_the_mission_is_split(
    folder, kind, pack, per_line
):
    folder.set_vehicle(battery={"energy_wh": pack, "reserve": 0.1, "full": 0.95})
    on, off, is_on = SWITCHES[kind]
    items = []
    for line in range(7):  # the first is in line with the way out
        start, end = (100, 600)[:: -1 if line % 2 else 1]
        items += [waypoint(start, 20 * line), *([on] if per_line or not line else [])]
        items += [waypoint(end, 20 * line), *([off] if per_line or line == 6 else [])]
    site = site_of(folder, plan(takeoff(), *items, RTL), switches=True)
    files = convert(folder, site, "out.plan")
    assert len(files) > 1
    drawn, flown = track([folder.path / "mission.plan"], is_on), track(files, is_on)
    assert flown.length == pytest.approx(drawn.length, abs=0.1)
    assert flown.hausdorff_distance(drawn) < 0.01


def test_a_line_that_is_resumed_in_line_with_the_way_out_is_not_begun_early(folder):
    on, off, is_on = SWITCHES["sprayer"]
    items = (
        speed(12.3),
        waypoint(300, 0),
        on,
        waypoint(1700, 0),
        waypoint(300, 0),
        waypoint(1700, 0),
    )
    site = site_of(folder, plan(takeoff(), *items, off, RTL), switches=True)
    files = convert(folder, site, "out.plan")
    assert len(files) > 1
    assert track(files, is_on).length == pytest.approx(3 * 1400, abs=0.1)


def test_a_load_that_the_mission_leaves_on_is_off_for_the_way_home(folder):
    on, _, is_on = SWITCHES["sprayer"]
    site = site_of(folder, plan(takeoff(), waypoint(90, 0), on, waypoint(90, 300)), switches=True)
    assert track(convert(folder, site, "out.plan"), is_on).length == pytest.approx(300, abs=0.1)


def test_a_servo_with_no_known_off_is_named_when_the_mission_is_split(folder, capsys):
    items = takeoff(), waypoint(1800, 0), item(183, 9, 1900), waypoint(-1800, 0), RTL
    convert(folder, site_of(folder, plan(*items), switches=True), "out.plan")
    assert "does not show how to switch off servo 9" in capsys.readouterr().err


def test_every_leg_is_flown_where_the_file_does_not_say_which_are_work(folder):
    corners = [(900, -900), (900, 900), (-900, 900), (-900, -900), (300, -900)]
    items = takeoff(), *(waypoint(*corner) for corner in corners), RTL
    files = convert(folder, folder.save(plan(*items, zones=[circle(900, 0, 60)])), "out.plan")
    assert len(files) > 2
    missed = shapely.LineString(corners) - track(files).buffer(0.1)
    assert missed.bounds[0] == 900
    assert missed.intersects(shapely.Point(900, 0))
    assert missed.length < 1800


def test_a_delivery_lands_lets_go_and_takes_off_again(folder):
    items = takeoff(), land(600, 0), item(211, 1, 0), item(93, 20), waypoint(300, 300), RTL
    [file] = convert(folder, folder.save(plan(*items)), "out.plan")
    written = items_of(file)
    assert [each["command"] for each in written] == [22, 178, 16, 21, 211, 93, 22, 178, 16, 16, 21]
    for each in (written[3], written[6]):
        assert metres(*each["params"][4:6]) == pytest.approx((600, 0), abs=0.01)
    assert not any(each["params"][0] for each in written if each["command"] == 16)


@pytest.mark.parametrize(
    ("flags", "firmware", "start"),
    [
        ([], 0, [22, 16, 178]),
        (["--firmware", "ArduPilot"], 3, [22, 16, 178]),
        (["--firmware", "px4"], 12, [22, 178, 16]),
    ],
)
def test_the_firmware_is_written_and_copter_gets_no_speed_right_after_its_take_off(
    folder, capsys, flags, firmware, start
):
    site = folder.save(
        document({"pad": at(0, z=0), "mast": at(300)}, z=40, anchor=ANCHOR), "s.json"
    )
    [file] = convert(folder, site, "out.plan", *flags)
    assert json.loads(file.read_text())["mission"]["firmwareType"] == firmware
    assert [each["command"] for each in items_of(file)[:3]] == start
    assert ("--firmware" in capsys.readouterr().out) == (not flags)


def test_commands_that_were_drawn_for_another_firmware_are_named(folder, capsys):
    source = folder.save(plan(takeoff(), item(2500), waypoint(90, 0), RTL))
    convert(folder, source, "out.plan", "--firmware", "ardupilot")
    assert "check that this one takes VIDEO_START_CAPTURE" in capsys.readouterr().err


def test_a_target_that_the_route_leaves_out_is_named(folder, capsys):
    places = {"pad": at(0, z=0), "mast": at(300), "dam": at(300, 500)}
    site = folder.save(document(places, targets=["mast", "dam"], z=40, anchor=ANCHOR), "site.json")
    convert(folder, site, "out.plan")
    assert "the route leaves out 'dam'" in capsys.readouterr().err
    convert(folder, site, "out.plan", "--objective", "sequence")
    assert not capsys.readouterr().err


def test_convert_writes_the_sorties_of_solve_or_says_why_not(folder, capsys):
    lines = survey(7, length=500, camera=False)["TransectStyleComplexItem"]["Items"]
    source, differed = folder.save(plan(takeoff(), *lines, RTL)), set()
    for pack in (33, 35, 37, 200):
        folder.set_vehicle(battery={"energy_wh": pack, "reserve": 0.1, "full": 0.95}, margin=0.15)
        assert main(["solve", str(source), "--vehicle", str(folder.vehicle)]) == 0
        shown = re.findall(r"home > .*", capsys.readouterr().out)
        files = convert(folder, source, f"on{pack}wh.plan")
        said = capsys.readouterr().out
        written = re.findall(r"home > .*", said)
        assert len(written) == len(files)
        assert ("`solve`" in said) == (written != shown)
        differed.add(written != shown)
    assert differed == {True, False}


@pytest.mark.parametrize(("firmware", "yaws"), [(12, [135, 0, None]), (0, [135, None, None])])
def test_a_waypoint_keeps_its_yaw(folder, firmware, yaws):
    items = [
        item(16, 9, 0, 0, yaw, *degrees(90, 50 * n), 40, frame=3)
        for n, yaw in enumerate([135, 0, None])
    ]
    source = folder.save(plan(takeoff(), *items, RTL, firmwareType=firmware))
    [file] = convert(folder, source, "out.plan")
    assert [each["params"][3] for each in items_of(file) if each["params"][0] == 9] == yaws
