"""Places from files, and the keys `dwell`, `stand_off` and `max_speed`."""

import json

import numpy as np
import pytest
import shapely
import yaml

from cmdp_planner import MapError, MapWarning, from_dict, load_map, solve
from cmdp_planner.export.route import route_of
from cmdp_planner.itinerary import Flights
from test.maps.site.helpers import QUAD, at, box, segments, site

FARM = {"Dock": (0, 0, 0), "T1": (71.7, 111.2, 60), "T2": (215.1, 222.5, 60)}


@pytest.fixture
def load(tmp_path):
    def load(text, name="farm.csv", top=(), **keys):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        keys = {"vehicle": QUAD, "places": str(tmp_path / name), "z": 60} | keys
        return from_dict({"site": keys, **dict(top)})

    return load


def places(model):
    return {name: tuple(np.round(xyz, 1).tolist()) for name, xyz, *_ in model.site.places}


def point(name, *coordinates, **properties):
    geometry = {"type": "Point", "coordinates": coordinates}
    return {"type": "Feature", "properties": {"name": name, **properties}, "geometry": geometry}


def geojson(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


ROWS = [("Dock", 50, 8), ("T1", 50.001, 8.001), ("T2", 50.002, 8.003)]
GPX = "".join(f'<wpt lat="{a}" lon="{o}"><name>{n}</name></wpt>' for n, a, o in ROWS)
KML = "".join(
    f"<Placemark><name>{n}</name><Point><coordinates>{o},{a},0</coordinates></Point></Placemark>"
    for n, a, o in ROWS
)
FILES = {
    "plain.csv": "name,lat,lon\nDock,50,8\nT1,50.001,8.001\nT2,50.002,8.003\n",
    "excel.csv": "sep=;\r\nWind farm, 2026;;\r\n;;\r\nLongitude (°);Turbine ID;Latitude (°)\r\n"
    "8;Dock;50\r\n8,001;T1;50,001\r\n\r\n8,003;T2;50,002\r\n".encode("utf-8-sig"),
    "tabs.txt": "No\tName\tLAT\tLNG\tOwner\n1\tDock\t50 N\t8 E\tus\n2\tT1\t50°00'03.6\"N\t"
    "8°0.06'E\t\n3\tT2\tN50.002\t+8.003\n".encode("utf-16"),
    "metres.csv": "WEA|x [km]|y [km]\nDock|0|0\nT1|0.0717|0.1112\nT2|0.2151|0.2225\n",
    "farm.gpx": f'<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{GPX}</gpx>',
    "farm.kml": f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{KML}</Document></kml>',
    "farm.geojson": geojson(*(point(name, lon, lat) for name, lat, lon in ROWS)),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FILES)
def test_every_form_gives_the_same_places_and_their_roles(load, name):
    model = load(FILES[name], name)
    assert places(model) == FARM
    assert (model.site.initial, model.site.docks, model.site.targets) == (0, (0,), ((1,), (2,)))


def test_columns_give_heights_and_work_in_their_own_units(load):
    table = (
        "name,x,y,Height (ft),dwell [min],type\nbarn,0,0,,,dock\nT1,300,0,100,1.5,mast\nT2,0,9,,,"
    )
    model = load(table, dwell=20)
    assert places(model) == {"barn": (0, 0, 0), "T1": (300, 0, 30.5), "T2": (0, 9, 60)}
    assert [place.dwell for place in model.site.places] == [0, 90, 20]


def test_files_and_typed_places_are_listed_together_and_the_mission_keys_win(load, tmp_path):
    listed = [{"roof": at(500, z=9)}, str(tmp_path / "farm.csv")]
    model = load(FILES["plain.csv"], places=listed, top={"reloads": ["roof"], "targets": ["T2"]})
    assert [*places(model)] == ["roof", "Dock", "T1", "T2"]
    assert (model.site.initial, model.site.docks, model.site.targets) == (0, (0,), ((3,),))


def test_a_zone_among_the_places_counts_and_an_altitude_from_the_sea_does_not(load):
    features = (
        point("Dock", 8, 50, 412),
        point("T1", 8.01, 50, 430),
        point("no-fly", 8.005, 50, radius=50),
    )
    with pytest.warns(MapWarning, match="may count from sea level"):
        model = load(geojson(*features), "farm.geojson")
    assert [place.position[2] for place in model.site.places] == [0, 60]
    assert not model.site.is_free((0, 0, 60), (700, 0, 60))


@pytest.mark.parametrize(
    ("table", "problem"),
    [
        ("Dock,50,8\nT1,50.001,8.001", "no header that names a position"),
        ("name,lat,lon\nDock,50,8\nT1,50,001,8,001", "line 3: this row has more cells"),
        ("name,lat,lon\nDock,50,8\nT1,50.001,", "line 3: this has lat"),
        ("name,lat,lon\nDock,50,8\nT1,8.001 E,50.001 N", "line 3, column 'lat'.*no such angle"),
        (
            "name,lat,lon\nDock,50,8\nT1,50,8.1\nT1,50,8.2",
            "line 4: 'T1' is also the name at .*line 3",
        ),
        ("name;x;y\nDock;0;0\nT1;1,250;0", "'1,250' may be a decimal or have a mark"),
        ("name;x;y\nDock;0;0,5\nT1;1.250;0", "'1.250' may be a decimal or have a mark"),
        ("name,X,Y\nDock,8,50\nT1,8.001,50.001", "these look like degrees"),
        ("name,x,y,z (yd)\nDock,0,0,0\nT1,90,0,9", "unit of 'z \\(yd\\)' is not known"),
        ("name,lat,lon\nT1,50,8\nT2,50.001,8", "the site has no dock"),
        ("name,x,y\nDock,0,0\nT1,90,0\nTotal,90,0", "line 4: the row 'Total' sums up"),
        ("name,lat,lon\n", "has no places"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused_with_its_line(load, table, problem):
    with pytest.raises(MapError, match=problem):
        load(table)


def test_a_table_and_a_vehicle_are_enough_for_a_first_plan(tmp_path):
    (tmp_path / "quad.yaml").write_text(yaml.safe_dump({"format": "cmdp-vehicle/1", **QUAD}))
    (tmp_path / "farm.csv").write_text("name,lat,lon,z\nA,50,8,0\nB,50.001,8,30\nC,50.002,8,30")
    with pytest.warns(MapWarning, match="the first, 'A', is taken for one"):
        model = load_map(tmp_path / "farm.csv", vehicle=tmp_path / "quad.yaml")
    assert (model.site.order, solve(model, "sequence").min_level("A")) == ("any", 0)
    named = load_map(tmp_path / "farm.csv", vehicle=tmp_path / "quad.yaml", docks=["C"])
    assert (named.site.initial, named.site.targets) == (2, ((0,), (1,)))


@pytest.mark.parametrize("clearance", [0, 15])
def test_a_structure_is_worked_from_its_stand_off_and_no_move_comes_nearer(clearance):
    turbines = {"t1": at(400), "t2": at(800, 3), "t3": at(1200, stand_off=25)}
    keys = {"stand_off": 40, "clearance": clearance, "anchor": {"lat": 50, "lon": 8}}
    zone = box(700, -60, 755, 60)  # on the side of t2 that faces the dock
    model = site({"pad": at(0)} | turbines, targets=turbines, obstacles=[zone], **keys)
    moves = shapely.linestrings(np.stack(segments(model), axis=1))
    for place, written in zip(model.site.places[1:], turbines.values(), strict=True):
        centre, distance = shapely.Point(written["x"], written["y"]), written.get("stand_off", 40)
        assert distance < centre.distance(shapely.Point(place.position)) < distance + 1.1
        assert shapely.distance(centre, moves).min() > distance
    itinerary = Flights(solve(model, "sequence"), 0).expected
    assert itinerary.sorties[0].places == [0, 1, 2, 3, 0]
    assert len(route_of(itinerary).zones) == 1  # an autopilot would act on a fence so near its work


def test_a_structure_that_cannot_be_approached_is_refused_by_name():
    with pytest.raises(MapError, match="places.mast: no point 40 m from this place is free"):
        site(stand_off=40, obstacles=[{"circle": at(1500, radius=60)}])


def test_no_move_is_faster_over_ground_than_max_speed():
    assert np.nanmax(site(wind=[5, 0]).speed) > 15
    assert np.nanmax(site(wind=[5, 0], max_speed=9).speed) == 9


@pytest.mark.filterwarnings("error")
def test_a_unit_may_be_the_last_word_of_a_heading(load):
    model = load("name,x,y,height ft,dwell_min,Height class\npad,0,0,,,\nT1,300,0,100,1.5,B")
    assert model.site.places[1][1:3] == ((300, 0, 30.48), 90)


@pytest.mark.parametrize("heading", ["Height AGL", "dwell estimate", "Stand-off distance"])
def test_a_column_that_may_matter_is_not_left_out_in_silence(load, heading):
    with pytest.warns(MapWarning, match=f"the column '{heading}' is not read"):
        load(f"name,x,y,{heading}\npad,0,0,\nT1,300,0,90")


@pytest.mark.parametrize(
    ("headings", "anchor"),
    [
        ("Latitude (°N),Longitude (°W)", (50, -8)),
        ("lat [deg S],lon [degrees_west]", (-50, -8)),
        ("Lat (N/S),Lon (E/W)", (50, 8)),
        ("Lat (d m s),Lon (WGS 84)", (50, 8)),
    ],
)
def test_a_heading_may_give_the_hemisphere(load, headings, anchor):
    assert load(f"name,{headings}\npad,50,8\nT1,50.001,8.001").site.anchor == anchor


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("name,lat,lon (W)\npad,50,-8\nT1,50.001,-8", "and so does this"),
        ("name,lat (rad),lon (rad)\npad,0.87,0.13\nT1,0.8701,0.13", "give degrees"),
    ],
)
def test_an_angle_that_could_be_misread_is_refused(load, table, said):
    with pytest.raises(MapError, match=said):
        load(table)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("name,x,y\npad,0,0\nT1,1e400,0", "too large"),
        ("name;x;y\npad;0;0\nT1;1.200;300", "mark for thousands"),
        ("name,type,x,y\npad,,0,0\ncrane,No-fly,100,0", "list it under `obstacles`"),
        ("name,easting,northing\npad,465000,5250000\nT1,465100,5250000", "UTM"),
    ],
)
def test_a_row_that_would_be_flown_wrongly_is_refused(load, table, said):
    with pytest.raises(MapError, match=said):
        load(table, anchor={"lat": 47.4, "lon": 8.5})


def test_semicolons_may_go_with_decimal_points(load):
    assert places(load("name;x;y\npad;0;0\nT1;100.125;0.5"))["T1"] == (100.1, 0.5, 60)


@pytest.mark.filterwarnings("error")
def test_a_type_says_that_a_pad_does_not_charge(load):
    assert load("name,type,x,y\nbarn,dock,0,0\nPad 7,target,100,0").site.docks == (0,)
    drawing = geojson(point("dock", 8, 50), point("Pad 7", 8.001, 50, role="waypoint"))
    assert load(drawing, "farm.geojson").site.docks == (0,)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("farm.csv", "name,x,y\npad,0,0\nDock crane,100,0\nT1,0,100"),
        ("farm.csv", "name,type,x,y\npad,,0,0\nPad 7,oil well,100,0\nT1,,0,100"),
        ("farm.geojson", geojson(point("Dock crane", 8, 50), point("T1", 8.001, 50))),
    ],
)
def test_a_dock_that_may_be_something_else_is_pointed_out(load, name, text):
    with pytest.warns(MapWarning, match="taken for a dock that charges") as warned:
        load(text, name)
    assert len(warned) == 1


def test_a_height_among_the_properties_is_not_left_out_in_silence(load):
    with pytest.warns(MapWarning, match="not read"):
        load(geojson(point("dock", 8, 50), point("T1", 8.001, 50, height=90)), "farm.geojson")


def test_a_fault_that_compiling_finds_says_once_where_it_is(load):
    with pytest.raises(MapError, match=r"^\S+farm.csv, line 2: this place is inside the stand-off"):
        load("name,x,y,stand_off\npad,0,0,\nT1,100,0,400")
