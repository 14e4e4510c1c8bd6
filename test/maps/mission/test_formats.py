"""Each format, as different programs and people save it."""

import json
import re
import subprocess
import sys
import zipfile

import pytest

from cmdp_planner import (
    CmdpError,
    MapError,
    MapWarning,
    load_map,
    load_strategy,
    save_strategy,
    solve,
)
from cmdp_planner.itinerary import Flights
from cmdp_planner.maps.text.json_data import JsonData
from test.maps.mission.plans import (
    HOME,
    RTL,
    box,
    circle,
    degrees,
    places,
    plan,
    route,
    simple_items,
    speed,
    takeoff,
    waypoint,
    waypoints,
)
from test.maps.site.helpers import QUAD, at, document
from test.paths import RELEASED

pytestmark = pytest.mark.filterwarnings("error")

ITEMS = takeoff(30), speed(7.5), waypoint(300, 0, 50, hold=2.5), waypoint(300, 200, 20), RTL
FLOWN = [(0, 0, 30), (300, 0, 50), (300, 200, 20), (0, 0, 0)]


def rows(*items, home=HOME):
    listed = [(0, 16, [0, 0, 0, 0, *home])] if home else []
    listed += [(each["frame"], each["command"], each["params"]) for each in simple_items(items)]
    return [
        [number, int(not number), frame, command, *("nan" if p is None else p for p in params), 1]
        for number, (frame, command, params) in enumerate(listed)
    ]


def wpl(listed, between="\t", heading="QGC WPL 110"):
    return "\n".join([heading, *(between.join(map(str, row)) for row in listed)]) + "\n"


def test_a_waypoint_list_gives_the_model_of_the_same_plan(folder):
    assert (
        folder.load(wpl(rows(*ITEMS)), "m.txt").fingerprint
        == folder.load(plan(*ITEMS, hoverSpeed=0)).fingerprint
    )


@pytest.mark.parametrize(
    "saved",
    [
        wpl(rows(*ITEMS)).replace("\n", "\r\n").encode("utf-8-sig"),
        wpl(rows(*ITEMS)).encode("utf-16"),
        wpl(rows(*ITEMS), "   ").encode(),
        wpl(rows(*ITEMS), ",", "QGC WPL 110,,,,,,,,,,,").encode(),
        wpl(rows(*ITEMS), ", ").encode(),
        wpl(rows(*ITEMS), ";", "QGC WPL 110;;;").replace(".", ",").encode(),
        wpl(rows(*ITEMS)).replace(".", ",").encode(),
        ("# the north field\n" + wpl(rows(*ITEMS)).replace("\n", "  # note\n\n")).encode(),
        wpl(rows(*ITEMS)).replace("nan", "NaN").rstrip().encode(),
    ],
)
def test_a_waypoint_list_reads_the_same_however_it_is_saved(folder, saved):
    (folder.path / "m.waypoints").write_bytes(saved)
    model = load_map(folder.path / "m.waypoints", vehicle=folder.vehicle)
    assert model.fingerprint == folder.load(plan(*ITEMS, hoverSpeed=0)).fingerprint


def test_a_list_with_no_home_row_starts_at_its_take_off(folder):
    assert waypoints(folder.load(wpl(rows(*ITEMS, home=None)), "m.txt")) == FLOWN


def test_a_first_row_in_the_air_is_flown_and_a_blank_home_is_pointed_out(folder):
    items = waypoint(0, 0, 30), *ITEMS[1:]
    assert waypoints(folder.load(wpl(rows(*items, home=None)), "m.txt")) == FLOWN
    with pytest.warns(MapWarning, match="line 3: the file has no home"):
        assert waypoints(folder.load(wpl(rows(*items, home=(0, 0, 0))), "m.txt")) == FLOWN


def test_fences_and_rally_points_in_a_list(folder):
    corners = box(-50, -50, 400, 300, inclusion=True)["polygon"]
    more = [[9, 0, 0, 5001, 4, 0, 0, 0, *corner, 0, 1] for corner in corners]
    more += [[9, 0, 0, 5004, 20, 0, 0, 0, *degrees(100, 200), 0, 1]]
    more += [[9, 0, 3, 5100, 0, 0, 0, 0, *degrees(350, 0), 30, 1]]
    model = folder.load(wpl(rows(*ITEMS) + more), "m.txt", docks=["rally1"])
    assert [(zone.is_fence, zone.radius) for zone in model.site.zones] == [(True, 0), (False, 20)]
    assert model.positions[model.reloads[1]].round(2).tolist() == [350, 0, 0]
    with pytest.raises(MapError, match="line 8: this fence should have 4 vertices"):
        folder.load(wpl(rows(*ITEMS) + more[1:]), "m.txt")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (wpl(rows(*ITEMS))[:-9], "line 7: an item has 12 fields, and this has"),
        (wpl(rows(*ITEMS)).replace("7.5", "fast"), "line 4: expected a number, found 'fast'"),
        (wpl(rows(*ITEMS), heading="QGC WPL 100"), "version 100"),
        (wpl(rows()), "no waypoints"),
        (json.dumps(plan(*ITEMS))[:-40], "not valid JSON: the file ends too early"),
        (json.dumps(plan(*ITEMS)).replace('"frame": 3, ', "", 1), "the key 'frame' is missing"),
        ("<kml><Placemark>", "not valid XML"),
    ],
)
def test_a_damaged_file_is_refused_at_its_place(folder, text, message):
    with pytest.raises(MapError, match=message):
        folder.load(text)


def test_an_older_plan_keeps_its_coordinates_and_its_fence(folder):
    old = plan(*ITEMS)
    for each in old["mission"]["items"]:
        each["params"], each["coordinate"] = each["params"][:4], each["params"][4:]
    old["geoFence"] = {"version": 1, "polygon": box(-9, -9, 400, 300, inclusion=True)["polygon"]}
    model = folder.load(old)
    assert (waypoints(model), len(model.site.zones)) == (FLOWN, 1)


def test_a_mission_without_a_vehicle_and_a_map_with_one_are_refused(folder):
    with pytest.raises(MapError, match="add --vehicle FILE"):
        load_map(folder.save(plan(*ITEMS)))
    with pytest.raises(MapError, match="leave --vehicle out"):
        folder.load(document(), "site.json")


def lon_lat(x, y, *z):
    return [*degrees(x, y)[::-1], *z]


def ring(west, south, east, north):
    corners = ((west, south), (east, south), (east, north), (west, north), (west, south))
    return [lon_lat(*corner) for corner in corners]


FEATURES = [
    ("Home", "Point", lon_lat(0, 0, 488)),
    ("mast", "Point", lon_lat(300, 0, 538)),
    ("pipe", "LineString", [lon_lat(300, 200, 508), lon_lat(100, 200, 508)]),
    ("No-fly school", "Polygon", [ring(100, 400, 200, 500)]),
    ("Geofence", "Polygon", [ring(-99, -99, 600, 600), ring(400, 400, 500, 500)]),
]


def geojson(features, **properties):
    listed = [
        {
            "type": "Feature",
            "properties": {"name": name, **properties},
            "geometry": {"type": kind, "coordinates": coordinates},
        }
        for name, kind, coordinates in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed})


def kml(features, mode="absolute", speed=8):
    def coordinates(points):
        return f"<coordinates>\n {' '.join(','.join(map(str, p)) for p in points)} </coordinates>"

    def geometry(kind, points):
        if kind != "Polygon":
            return coordinates([points] if kind == "Point" else points)
        sides = ["outer", *["inner"] * (len(points) - 1)]
        return "".join(
            f"<{side}BoundaryIs><LinearRing>{coordinates(each)}</LinearRing></{side}BoundaryIs>"
            for side, each in zip(sides, points, strict=True)
        )

    placemarks = "".join(
        f'<Placemark><name>{name}</name><ExtendedData><Data name="speed"><value>{speed}</value>'
        f"</Data></ExtendedData><{kind}><altitudeMode>{mode}</altitudeMode>"
        f"{geometry(kind, points)}</{kind}></Placemark>"
        for name, kind, points in features
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
        f"<Document><Folder><name>My places</name>{placemarks}</Folder></Document></kml>"
    )


def test_geojson_kml_and_kmz_give_one_site(folder):
    model = folder.load(geojson(FEATURES, speed=8), "job.geojson")
    assert waypoints(model) == [(0, 0, 50), (300, 0, 50), (300, 200, 20), (100, 200, 20)]
    assert places(model, route(model)) == ["home", "takeoff", "mast", "wp2", "wp3", "home"]
    assert [(zone.is_fence, len(zone.rings)) for zone in model.site.zones] == [
        (False, 1),
        (True, 2),
    ]
    with zipfile.ZipFile(folder.path / "job.kmz", "w") as archive:
        archive.writestr("doc.kml", kml(FEATURES))
    for other in (
        folder.load(kml(FEATURES), "job.kml"),
        folder.load(kml(FEATURES).replace(",", ", ").replace(" xmlns=", " xmlns:gx="), "job.xml"),
        load_map(folder.path / "job.kmz", vehicle=folder.vehicle),
    ):
        assert other.fingerprint == model.fingerprint


def test_clamped_kml_has_no_heights_so_takes_the_sites(folder):
    text = kml(FEATURES, "clampToGround")
    assert {z for *_, z in waypoints(folder.site(text, "job.kml", z=35))} == {35}
    assert {z for *_, z in waypoints(folder.site(text, "job.kml", z=-12))} == {-12}
    with pytest.warns(MapWarning, match="has no heights, so it is planned at home's level"):
        folder.load(text, "job.kml")


@pytest.mark.parametrize("z", [35, -12])
def test_heights_that_are_all_zero_are_none(folder, z):
    flat = [("Home", "Point", lon_lat(0, 0, 0)), ("mast", "Point", lon_lat(300, 0, 0))]
    assert waypoints(folder.site(geojson(flat, speed=8), "job.geojson", z=z))[-1] == (300, 0, z)


def test_a_kml_altitude_offset_raises_its_line(folder):
    offset = '<LineString><gx:altitudeOffset xmlns:gx="gx">25</gx:altitudeOffset>'
    model = folder.load(kml(FEATURES).replace("<LineString>", offset), "job.kml")
    assert waypoints(model)[2:] == [(300, 200, 45), (100, 200, 45)]


def test_an_area_with_no_label_is_judged_by_the_places_in_it(folder):
    def load(*sides):
        return folder.load(kml([*FEATURES[:3], ("Untitled", "Polygon", [ring(*sides)])]), "a.kml")

    with pytest.warns(MapWarning, match="taken for a fence"):
        assert load(-99, -99, 600, 600).site.zones[0].is_fence
    with pytest.warns(MapWarning, match="taken for an obstacle"):
        assert not load(500, 500, 600, 600).site.zones[0].is_fence
    with pytest.raises(MapError, match=r"placemark 4 \('Untitled'\): .* holds 'mast' and not"):
        load(250, -99, 600, 600)


@pytest.mark.parametrize("named", ["zones.kml", ["zones.kml"], [{"file": "zones.kml"}]])
def test_a_site_takes_its_obstacles_from_a_file(folder, named):
    folder.save(kml([("barn", "Polygon", [ring(700, -50, 800, 50)])]), "zones.kml")
    folder.save(plan(zones=[circle(0, 0, 2000, inclusion=True)]), "fence.plan")
    keys = {"anchor": {"lat": HOME[0], "lon": HOME[1]}, "obstacles": named, "fence": "fence.plan"}
    model = load_map(folder.save(document({"pad": at(0), "mast": at(1500)}, **keys), "site.json"))
    assert [zone.is_fence for zone in model.site.zones] == [False, True]
    assert abs(model.positions[route(model).states, 1]).max() > 50


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (geojson(FEATURES[3:]), "no waypoints or lines to fly"),
        (geojson([*FEATURES, ("no-fly mast", "Point", lon_lat(9, 99))]), "has no area"),
        (geojson([("a", "Point", [951000.0, 6007000.0])]), "not on Earth"),
        (
            geojson(FEATURES).replace("{", '{"crs": {"properties": {"name": "EPSG:2056"}}, ', 1),
            "ogr2ogr -t_srs EPSG:4326",
        ),
        (kml(FEATURES).replace("<Folder>", "<Folder><NetworkLink/>"), "only links"),
        (kml(FEATURES, "relativeToSeaFloor"), "above the sea floor"),
    ],
)
def test_features_that_make_no_mission_are_refused(folder, text, message):
    with pytest.raises(MapError, match=message):
        folder.load(text, "job")


def test_a_first_row_that_sets_home_is_the_home(folder):
    listed = rows(*ITEMS)
    listed[0][2:4] = 3, 179
    assert waypoints(folder.load(wpl(listed), "m.txt")) == FLOWN


def test_a_rovers_list_has_altitudes_that_a_site_can_put_aside(folder):
    rover = {key: QUAD[key] for key in ("battery", "power", "margin")}
    folder.save({"format": "cmdp-vehicle/1", **rover}, "quad.yaml")
    text = wpl(rows(speed(2), waypoint(90, 0, 100), RTL))
    assert waypoints(folder.site(text, "m.txt", z=0)) == [(90, 0, 0), (0, 0, 0)]
    with pytest.warns(MapWarning) as caught:
        folder.load(text, "m.txt")
    assert "for a rover or a boat" in str(caught[0].message)


@pytest.mark.parametrize(
    ("feature", "message"),
    [
        (("Dock crane", "Point", lon_lat(90, 90, 520)), "taken for a dock that charges"),
        (
            ("Geofence", "LineString", [[*at, 508] for at in ring(-9, -9, 400, 300)]),
            "is flown, and is no fence",
        ),
        (("pole", "Point", lon_lat(90, 90)), "no height, so it takes the one before it"),
        (("WP 2", "Point", lon_lat(300, 200, 508)), "also on a line, and both are flown"),
    ],
)
def test_a_feature_that_may_be_misread_is_pointed_out(folder, feature, message):
    with pytest.warns(MapWarning, match=message):
        folder.load(geojson([*FEATURES[:3], feature], speed=8), "job.geojson")
    folder.load(geojson([*FEATURES[:3], ("Dock 2", "Point", lon_lat(9, 90))], speed=8), "a.json")


def test_heights_that_are_not_read_or_that_make_a_drone_dive_are_pointed_out(folder):
    flat = [("Home", "Point", lon_lat(0, 0)), ("mast", "Point", lon_lat(300, 0))]
    with pytest.warns(MapWarning, match="the property `altitude` is not read"):
        folder.site(geojson(flat, speed=8, Altitude=100), "job.geojson", z=30)
    with pytest.warns(MapWarning, match="448 m below home"):
        folder.load(geojson([FEATURES[0], ("mast", "Point", lon_lat(9, 0, 40))], speed=8), "a.json")


def test_a_mission_is_read_and_parsed_once(folder, monkeypatch):
    parsed, parse = [], JsonData.__init__
    monkeypatch.setattr(
        JsonData,
        "__init__",
        lambda self, text, name: parsed.append(name) or parse(self, text, name),
    )
    folder.load(plan(*ITEMS))
    assert parsed.count(str(folder.path / "mission.plan")) == 1


def test_another_kind_of_map_imports_no_reader_of_missions():
    program = (
        f"import sys, cmdp_planner; cmdp_planner.load_map({str(RELEASED / 'map_1.yaml')!r}); "
        "print(*(name for name in sys.modules if '.maps.mission.' in name))"
    )
    imported = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert imported.split() == ["cmdp_planner.maps.mission.formats"]


@pytest.mark.parametrize("home", [[None] * 3, ["NaN"] * 3, None, [0, 0, 0]])
def test_a_plan_whose_home_was_never_set_starts_at_its_take_off(folder, home):
    assert waypoints(folder.load(plan(*ITEMS, plannedHomePosition=home))) == FLOWN
    folder.save(plan(zones=[circle(0, 0, 2000, inclusion=True)], plannedHomePosition=home))
    site = document(anchor={"lat": HOME[0], "lon": HOME[1]}, fence="mission.plan")
    assert [zone.radius for zone in load_map(folder.save(site, "s.json")).site.zones] == [2000]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<Document>", "<Document><name>QGroundControl Plan KML</name>", "picture of a plan"),
        ("<ExtendedData>", '<ExtendedData xmlns:mis="www.dji.com"><mis:speed/>', "a DJI mission"),
        ("<Folder>", '<Folder><w:height xmlns:w="http://www.dji.com/wpmz/1.0.2"/>', "DJI mission"),
        (">absolute<", ">Absolute<", "did you mean 'absolute'"),
    ],
)
def test_a_dialect_of_kml_that_would_be_misread_is_refused_by_name(folder, old, new, message):
    with pytest.raises(MapError, match=message):
        folder.load(kml(FEATURES).replace(old, new), "job.kml")


def test_a_route_that_is_saved_as_points_and_as_a_line_is_flown_once(folder):
    path = [lon_lat(300, 0, 538), lon_lat(300, 200, 508), lon_lat(100, 200, 508)]
    points = [(f"WP {n}", "Point", at) for n, at in enumerate(path)]
    features = [FEATURES[0], *points, ("path", "LineString", path)]
    with pytest.warns(MapWarning, match="this and 2 more points only mark the vertices"):
        model = folder.load(kml(features).replace(">8<", ">0<", 4), "job.kml")  # the line's speed
    assert waypoints(model) == [(0, 0, 50), (300, 0, 50), (300, 200, 20), (100, 200, 20)]
    with pytest.raises(MapError, match="both as points and as a line, and this point has a `spe"):
        folder.load(kml(features), "job.kml")


def test_a_hidden_placemark_is_pointed_out(folder):
    text = kml(FEATURES).replace("<name>mast", "<visibility>0</visibility><name>mast")
    with pytest.warns(MapWarning, match=r"\('mast'\): hidden placemarks"):
        folder.load(text, "job.kml")


@pytest.mark.parametrize("key", ["ceiling", "upperLimit", "max_alt", "LOWER_VAL", "Height (ft)"])
@pytest.mark.parametrize(
    ("area", "effect"), [(4, "does not limit the height"), (3, "is avoided at every height")]
)
def test_the_height_limit_of_an_area_is_named_as_not_read(folder, key, area, effect):
    text = geojson([*FEATURES[:3], FEATURES[area]], speed=8, zone="alternate", **{key: 120})
    with pytest.warns(MapWarning, match=f"from `{re.escape(key.lower())}`, so this .* {effect}"):
        folder.load(text, "job.geojson")


def test_a_fence_that_is_drawn_at_a_height_is_pointed_out(folder):
    lid = ("Fence", "Polygon", [[[*corner, 608] for corner in ring(-99, -99, 600, 600)]])
    with pytest.warns(MapWarning, match="not read from the third coordinate"):
        folder.load(kml([*FEATURES[:3], lid]), "job.kml")


def test_the_name_of_the_dock_that_is_home_leads_to_it(folder):
    features = [("Dock 1", *FEATURES[0][1:]), ("Dock 2", "Point", lon_lat(9, 90, 488)), FEATURES[1]]
    model = folder.load(kml(features), "job.kml", docks=["Dock 1"])
    with pytest.raises(CmdpError, match="starts there, so it is called 'home'"):
        solve(model, "sequence", unavailable_reloads=["Dock 1"])


def test_another_order_than_the_drawn_one_is_pointed_out(folder):
    model = folder.load(kml(FEATURES), "job.kml")
    solve(model, "sequence", targets=["mast", "wp3", "home", "wp2"])
    with pytest.warns(MapWarning, match="lands between 'wp3' and 'mast'"):
        solve(model, "sequence", targets=["wp3", "mast"])
    with pytest.raises(CmdpError, match="nothing but points"):
        solve(model, "sequence", order="any")


def test_mere_points_are_flown_in_any_order_with_no_landing(folder, tmp_path):
    spots = {"c": (0, 200), "a": (200, 0), "b": (200, 200)}
    points = [(name, "Point", lon_lat(*xy, 528)) for name, xy in spots.items()]
    model = folder.load(kml([FEATURES[0], *points]), "job.kml")
    as_a_site = folder.site(kml([FEATURES[0], *points]), "job.kml", order="any")
    order = solve(as_a_site, "sequence").order
    assert [index for index in order if index] in ([1, 3, 2], [2, 3, 1])  # 0 is the take-off
    with pytest.raises(MapError, match="lines of work"):
        folder.site(kml(FEATURES), "lines.kml", order="any")
    for wish in ({"targets": iter("abc")}, {"order": "any"}):
        strategy = solve(model, "sequence", **wish)
        assert strategy.model.site.conditions.max_speed == 8
        [sortie] = Flights(strategy, 0).expected.sorties
        names = (model.names[state] for state in sortie.places)
        assert "".join(name for name in names if name in spots) in ("abc", "cba")
        save_strategy(strategy, tmp_path / "saved")
        assert load_strategy(tmp_path / "saved", model).to_dict() == strategy.to_dict()
