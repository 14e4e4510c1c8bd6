"""A ground station's mission as a site: where it recharges, and what it keeps out of."""

import json
import random
import warnings
from itertools import pairwise

import numpy as np
import pytest
import shapely

from cmdp_planner import MapError, MapWarning, load_map, save_map, solve, verify
from cmdp_planner.cli.main import main
from cmdp_planner.maps.saved_site import to_json
from test.maps.mission.plans import (
    RTL,
    Folder,
    box,
    circle,
    land,
    places,
    plan,
    route,
    speed,
    spent_wh,
    survey,
    takeoff,
    trigger,
    waypoint,
)
from test.maps.site.helpers import segments

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def sorties(model, run):
    return sum(state in model.reloads for state in run.states[1:])


def reachable(model, blocked):
    found, frontier = set(), {model.initial}
    while frontier:
        found |= frontier
        onward = {int(model.aim[action]) for state in frontier for action in model.actions(state)}
        frontier = onward - found - set(blocked)
    return found


def test_a_mission_that_fits_is_flown_in_one_sortie_though_a_stop_would_be_quicker(folder):
    model = folder.load(
        plan(takeoff(), waypoint(300, 0), speed(2), waypoint(-300, 0), speed(9), RTL)
    )
    assert places(model, route(model)) == [
        "home",
        "wp1",
        "wp2",
        "wp4 (1/3)",
        "wp4 (2/3)",
        "wp4",
        "home",
    ]


def test_where_legs_may_be_skipped_it_goes_on_at_the_next_waypoint(folder):
    mission = plan(takeoff(), waypoint(1800, 0), waypoint(-1800, 0), RTL)
    model = folder.site(mission, mission={"file": "mission.plan", "skip_legs": True})
    assert places(model, route(model)) == ["home", "wp1", "wp2", "home", "wp3", "home"]


@pytest.mark.parametrize(
    "items",
    [
        [survey(12)],
        [survey(12, camera=False)],
        survey(12, camera=False)["TransectStyleComplexItem"]["Items"],
        [
            waypoint(200, 0),
            trigger(20),
            *(waypoint(200 + 600 * (n % 2), 40 * n) for n in range(1, 12)),
        ],
    ],
)
def test_no_move_of_any_strategy_visits_the_end_of_a_survey_line_except_along_it(folder, items):
    model = folder.load(plan(takeoff(), *items, RTL))
    assert sorties(model, route(model)) > 1
    for [start], [end] in pairwise(model.targets[1:-1]):
        line = shapely.LineString(model.positions[[start, end], :2])
        along = shapely.line_locate_point(line, shapely.points(model.positions[:, :2]))
        off = shapely.distance(line, shapely.points(model.positions[:, :2]))
        assert end in reachable(model, blocked=[])
        assert end not in reachable(model, np.flatnonzero((off < 1e-3) & (along < 1e-3)))
        for state in reachable(model, [end]):
            if end in model.aim[model.actions(state)]:
                assert off[state] < 1e-3


def test_a_line_too_long_for_one_pack_is_flown_in_pieces(folder):
    items = waypoint(-600, 100), speed(2), trigger(20), waypoint(600, 100), trigger(0), speed(12)
    model = folder.load(plan(takeoff(), *items, RTL))
    visited = places(model, route(model))
    assert [name for name in visited if name.startswith("wp5")] == [
        *(f"wp5 ({n}/5)" for n in range(1, 5)),
        "wp5",
    ]
    assert visited.count("home") == 3


def test_a_return_too_slow_for_the_pack_is_flown_at_the_frugal_speed(folder):
    model = folder.load(plan(takeoff(), waypoint(1500, 0), speed(2), RTL))
    run = route(model)
    assert sorties(model, run) == 1
    assert model.speed[run.actions].max() > 12


def test_rally_points_are_docks_only_when_named(folder):
    mission = plan(takeoff(), waypoint(3200, 0), RTL, rally=[(0, 900), (3000, 0)])
    assert solve(folder.load(mission), "sequence").min_level("home") is None
    for model in (
        folder.load(mission, docks=["rally2"]),
        folder.load(mission, docks=["rally"]),
        folder.site(mission, top={"reloads": ["home", "rally2"]}),
    ):
        assert "rally2" in places(model, route(model))
    with pytest.raises(MapError, match="no place 'rally3' to be a dock; did you mean"):
        folder.load(mission, docks=["rally3"])


def test_a_site_adds_wind_payload_and_docks(folder):
    mission = plan(takeoff(), waypoint(900, 0), RTL)
    folder.set_vehicle(payload_power=100)
    calm, windy, laden = (
        spent_wh(model, route(model))
        for model in (
            folder.site(mission, **keys) for keys in ({}, {"wind": [0, 7]}, {"payload_kg": 1})
        )
    )
    assert calm < 0.97 * min(windy, laden)
    far = plan(takeoff(), waypoint(3200, 0), RTL)
    model = folder.site(far, top={"reloads": "roof"}, places={"roof": {"x": 3000, "y": 0, "z": 9}})
    assert "roof" in places(model, route(model))


@pytest.mark.parametrize(
    ("top", "keys", "message"),
    [
        ({"targets": ["wp2"]}, {}, "gives the start and the targets"),
        ({}, {"places": {"mast": {"x": 1, "y": 1}}}, "can only be another dock"),
        ({"reloads": ["home"]}, {"places": {"home": {"x": 1, "y": 1}}}, "a place of this name"),
    ],
)
def test_keys_that_contradict_the_mission_are_refused(folder, top, keys, message):
    with pytest.raises(MapError, match=message):
        folder.site(plan(takeoff(), waypoint(900, 0), RTL), top=top, **keys)


def test_a_leg_through_a_zone_goes_round_with_a_warning_and_a_survey_line_is_refused(folder):
    zones = [circle(500, 0, 100)]
    with pytest.warns(
        MapWarning, match="crosses a zone, the fence or land, so the plan goes round"
    ):
        model = folder.load(plan(takeoff(), waypoint(1000, 0), RTL, zones=zones))
    path = shapely.LineString(model.positions[route(model).states, :2])
    assert path.distance(shapely.Point(500, 0)) >= 110
    with pytest.raises(MapError, match="a survey line cannot go round"):
        folder.load(plan(takeoff(), survey(2), zones=zones))


FENCES = [box(-99, -99, 999, 99, inclusion=True), circle(0, 0, 500, inclusion=True)]


def test_the_vehicle_stays_inside_every_fence_if_each_holds_the_mission(folder):
    site = folder.load(plan(takeoff(), waypoint(400, 0), RTL, zones=FENCES)).site
    points = [(450, 0, 40), (700, 0, 40), (0, 400, 40)]
    assert site.is_free(points, points).tolist() == [True, False, False]


def test_fences_that_hold_the_mission_only_together_are_joined(folder):
    items = takeoff(), waypoint(700, 0), waypoint(300, 0), waypoint(0, 400), RTL
    with pytest.warns(MapWarning, match="does not hold 'wp4', so .* any one .* FENCE_OPTIONS"):
        site = folder.load(plan(*items, zones=[*FENCES, circle(-200, 0, 20)])).site
    assert [zone.is_fence for zone in site.zones] == [True, False]
    points = [(900, 0, 40), (0, 450, 40), (700, 200, 40), (-200, 0, 40)]
    assert site.is_free(points, points).tolist() == [True, True, False, False]


def test_a_place_that_no_fence_leads_to_is_refused_at_its_entry(folder):
    far = circle(2000, 0, 500, inclusion=True)
    with pytest.raises(MapError, match="plannedHomePosition: this place is outside the fence"):
        folder.load(plan(takeoff(), waypoint(2000, 0), RTL, zones=[far]))
    with pytest.warns(MapWarning), pytest.raises(MapError, match=r"items\[1\]: .* around 'home'"):
        folder.load(plan(takeoff(), waypoint(2000, 0), RTL, zones=[*FENCES, far]))


def test_a_detour_from_a_drawn_leg_keeps_its_height_above_the_travel_height(folder):
    items = takeoff(), waypoint(100, 400, 150), waypoint(500, 400, 150), RTL
    with pytest.warns(MapWarning, match="goes round"):
        model = folder.site(plan(*items, zones=[circle(300, 405, 30)]), z=40)
    states = route(model).states
    first, last = (states.index(model.state_index(name)) for name in ("wp2", "wp3"))
    assert set(model.positions[states[first : last + 1], 2]) == {150}


def test_a_waypoint_close_to_the_fence_is_flown_as_drawn(folder):
    zones = [box(-99, -99, 302, 99, inclusion=True), circle(150, 52, 50)]
    model = folder.load(plan(takeoff(), waypoint(300, 0), RTL, zones=zones))
    assert not model.positions[route(model).states, 1].round(2).any()


@pytest.mark.parametrize("seed", range(12))
def test_random_missions_are_verified_and_no_move_enters_a_zone(folder, seed):
    rng = random.Random(seed)
    zones = [(rng.uniform(-500, 500), rng.uniform(-500, 500)) for _ in range(4)]
    zones = [centre for centre in zones if np.hypot(*centre) > 90]

    def free():
        point = rng.uniform(-700, 700), rng.uniform(-700, 700)
        return point if all(np.hypot(*np.subtract(point, c)) > 90 for c in zones) else free()

    items = [
        waypoint(*free(), rng.choice([15, 40, 70]), hold=rng.choice([0, 20])) for _ in range(9)
    ]
    fence = box(-800, -800, 800, 800, inclusion=True)
    mission = plan(
        takeoff(20),
        *items,
        *[RTL] * (seed % 2),
        zones=[fence, *(circle(*centre, 70) for centre in zones)],
        rally=[free()],
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*goes round")
        model = folder.load(mission, docks=["rally"] * (seed % 3 == 0))
    strategy = solve(model, "sequence")
    assert strategy.min_level("home") is not None
    assert verify(strategy) is None
    moves = shapely.linestrings(np.stack(segments(model), axis=1)[..., :2])
    assert min(shapely.distance(shapely.Point(centre), moves).min() for centre in zones) > 70
    assert np.abs(model.positions[:, :2]).max() < 800
    visited = [name.split()[0] for name in places(model, route(model)) if name.startswith("wp")]
    assert [*dict.fromkeys(visited)] == [f"wp{n}" for n in range(1, 11)]


@pytest.mark.parametrize("suffix", [".cmdp", ".yaml"])
def test_a_converted_mission_is_the_same_map(folder, suffix):
    model = folder.load(plan(takeoff(), survey(4), RTL, zones=[circle(0, 400, 50)]))
    save_map(model, folder.path / f"saved{suffix}")
    again = load_map(folder.path / f"saved{suffix}")
    assert (again.fingerprint, again.pack) == (model.fingerprint, model.pack)
    if suffix == ".cmdp":
        assert json.dumps(to_json(again.site)) == json.dumps(to_json(model.site))


def test_a_mission_that_fits_says_what_that_rests_on(folder, capsys):
    flight = takeoff(), waypoint(1500, 0), land()
    for items, needs_charge in ((flight, False), (flight * 2, True)):
        source = folder.save(plan(*items))
        assert main(["solve", str(source), "--vehicle", str(folder.vehicle)]) == 0
        said = capsys.readouterr().out
        assert "it fits.\n" in said
        assert "flies at its own default speed" in said
        assert ("It needs a charge where it lands: its 2 flights" in said) == needs_charge
