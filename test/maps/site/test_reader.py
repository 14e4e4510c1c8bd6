import shutil

import numpy as np
import pyproj
import pytest

from cmdp_planner import LimitError, MapError, MapWarning, from_dict, load_map
from test.maps.site.helpers import QUAD, at, document, site
from test.paths import RELEASED


@pytest.mark.parametrize(
    ("lat", "lon"), [(47.4, 8.5), (-33.9, 179.999), (0, 359.99), (89.999, -40), (-90, 0)]
)
def test_degrees_become_true_metres_anywhere_on_earth(lat, lon):
    far_lon, far_lat, _ = pyproj.Geod(ellps="WGS84").fwd(lon, lat, 60, 2000)
    model = site({"pad": {"lat": lat, "lon": lon}, "mast": {"lat": far_lat, "lon": far_lon}})
    assert model.anchor == (lat, lon)
    assert np.allclose(model.positions[:2], [[0, 0, 0], [1732.051, 1000, 0]], atol=0.01)


def test_a_given_anchor_is_the_origin_and_z_is_every_places_default():
    places = {"pad": at(5, 6), "mast": {"lat": 0.01, "lon": 0, "z": -7}}
    model = site(places, anchor={"lat": 0, "lon": 0}, z=-3)
    assert np.allclose(model.positions[:2], [[5, 6, -3], [0, 1105.743, -7]], atol=0.01)


def test_without_a_travel_height_the_lowest_visited_place_sets_it():
    model = site({"pad": at(0), "mast": at(500, z=60), "top": at(900, z=90)})
    assert model.positions[model.state_index("above pad")].tolist() == [0, 0, 60]


def test_a_waypoint_may_be_any_of_several_places():
    model = site({"pad": at(0), "a": at(90), "7": at(0, 90)}, targets=[["a", "7"], "pad"])
    assert [target.tolist() for target in model.targets] == [[1, 2], [0]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[mast]", "[mats]", r"line 4, at targets\[0\]: unknown place 'mats'; did you mean 'mast'"),
        ("[mast]", "[{x: 1, y: 2}]", "list this one under site.places"),
        ("[mast]", "[[]]", "this target is empty"),
        ("initial: pad", "initial: [pad, roof]", "starts at one place"),
        ("[pad, roof]", "[]", "the site has no dock"),
        ("[pad, roof]", "[pad]", "places.roof.chance: only a dock can refuse"),
        ("[pad, roof]", "[pad, roof, mast]", "places.mast.dwell: at a dock the vehicle charges"),
        ("initial: pad", "capacity: 9", "follows from its vehicle's battery"),
        ("initial: pad", "grid: {}", "either `grid` or a `site`"),
        ("  clearance: 10", "clearance: 10", "indent it under `site`"),
        ("vehicle-1.yaml", "quad.yaml", "at site.vehicle: there is no file"),
        ("vehicle-1.yaml", "site.yaml", "a vehicle has the format cmdp-vehicle/1"),
        ("flow_error: 1.0", "flow_error: 15", "top speed is only 15 m/s"),
        ("flow_error: 1.0", "current: [1, 0]", "a current or a wind, not both"),
        ("{deviation: 1.0, seconds: 15}", "3", "write them as {deviation"),
        ("[3, 1]", "{speed: 3, direction: 90}", r"as \[east, north\]"),
        ("chance: 0.9", "chance: 90", "this is a probability"),
        ("dwell: 45", "dwell: -1", "is negative"),
        ("dwell: 45", "dwel: 45", "did you mean 'dwell'"),
        ("{x: 900, y: 300,", "{x: 900, lat: 3,", "this has x and lat; give either"),
        ("{x: 900, y: 300, z: 60, dwell: 45}", "[900, 300]", "expected a point, found a list"),
        ("{x: 900, y: 300,", "{lat: 8.55, lon: 47.4,", "check the order and the signs"),
        ("{x: 900, y: 300,", "{lat: 147.4, lon: 8.5,", "the limit is 90"),
        ("{x: 900, y: 300,", "{x: 400, y: -55,", r"mast: this place is inside obstacles\[0\], or"),
        ("{x: 900, y: 300,", "{x: 900, y: 3000,", "mast: this place is outside the fence"),
        (", {x: 400, y: 250}", "", "needs 3 different points, not 2"),
        ("{x: 400, y: 250}", "{x: 300, y: 250}, {x: 500, y: 250}", "crosses itself"),
        ("- circle: {", "- {", "unknown key 'lat'"),
        (", radius: 80", "", "the key 'radius' is missing"),
    ],
)
def test_a_mistake_gets_its_place_and_its_remedy(tmp_path, old, new, message):
    text = (RELEASED / "site-1.yaml").read_text()
    assert old in text
    shutil.copy(RELEASED / "vehicle-1.yaml", tmp_path)
    (tmp_path / "site.yaml").write_text(text.replace(old, new))
    with pytest.raises(MapError, match=message):
        load_map(tmp_path / "site.yaml")


def test_a_vehicle_file_is_no_map():
    with pytest.raises(MapError, match="this is a vehicle, not a map"):
        load_map(RELEASED / "vehicle-1.yaml")


def test_one_place_is_no_site():
    with pytest.raises(MapError, match="nowhere to go"):
        site({"pad": at(0)}, targets=[])


def test_a_payload_is_never_free():
    with pytest.raises(MapError, match="give it a `payload_power`"):
        site(payload_kg=1)


def test_an_obstacle_in_degrees_needs_to_know_where_the_site_is():
    with pytest.raises(MapError, match="add `anchor"):
        site(obstacles=[{"circle": {"lat": 1, "lon": 2, "radius": 3}}])


def test_a_guessed_climb_is_announced():
    keys = document({"pad": at(0, z=0), "mast": at(90)}, z=20)
    keys["site"]["vehicle"] = {key: QUAD[key] for key in ("battery", "power")}
    with pytest.warns(MapWarning, match="no climb or descent; 3 m/s at 400 W is assumed"):
        from_dict(keys)


def test_docks_that_may_all_refuse_are_announced():
    with pytest.warns(MapWarning, match="every dock may refuse"):
        site({"pad": at(0, chance=0.99), "mast": at(90)})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"places": {str(n): at(n) for n in range(1001)}}, "1,001 places and the limit is 1,000"),
        ({"obstacles": [{}] * 1001}, "1,001 obstacles"),
        ({"places": {"pad": at(0), "mast": at(90_000)}, "step": 1}, "set `step` to 3 or more"),
    ],
)
def test_limits_are_stated(keys, message):
    with pytest.raises(LimitError, match=message):
        site(**keys)


def test_a_height_above_the_water_in_a_constant_current_is_warned_of():
    with pytest.warns(MapWarning, match="z is up; for that depth, write -20"):
        site(current=[0.3, 0], z=20)
