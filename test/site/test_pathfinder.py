"""Courses from random points of the campaign's sites, against the truth behind them in shapely."""

import math
import os
import random
from functools import cache

import numpy as np
import pytest

from benchmarks.campaign.sites import random_site
from cmdp_planner import from_dict
from cmdp_planner.simulation.flight.airspace import Circle
from cmdp_planner.site.block import Block
from cmdp_planner.site.outlines import Trespass
from cmdp_planner.site.pathfinder import pathfinder_of

shapely = pytest.importorskip("shapely")

# Between them: air and water, a shoal, fences, circles and bent zones. More can be asked for.
SEEDS = range(int(os.environ["CMDP_SITES"])) if "CMDP_SITES" in os.environ else (0, 1, 2, 3)
POINTS = 40


def area(shape):
    if isinstance(shape, Circle):
        return shapely.Point(shape.centre).buffer(shape.radius, quad_segs=64)
    return shapely.Polygon(shape.corners)


@cache
def site_and_truth(seed):
    scene = random_site(random.Random(seed))
    airspace, world = scene.site.airspace, shapely.box(-1e5, -1e5, 1e5, 1e5)
    outside = [] if airspace.fence is None else [world - area(airspace.fence)]
    return scene, shapely.union_all([*map(area, airspace.zones), *outside, shapely.Point(9e4, 0)])


def random_points(scene, seed):
    rng, margin = random.Random(seed), 10 * scene.speed
    low, high = np.min(scene.places, axis=0) - margin, np.max(scene.places, axis=0) + margin
    while True:
        z = scene.site.travel_height * rng.uniform(0.1, 1.5)
        yield rng.uniform(low[0], high[0]), rng.uniform(low[1], high[1]), z


def true_wh(scene, start, end, speed):
    """At a steady speed, in the forecast flow."""
    length, (east, north) = math.dist(start, end), scene.site.weather.forecast
    x, y, z = (speed * (b - a) / length for a, b in zip(start, end, strict=True))
    return scene.site.body.power(math.hypot(x - east, y - north, z), z) * length / speed / 3600


@pytest.mark.parametrize("seed", SEEDS)
def test_from_every_legal_position_each_course_is_free_and_paid_for(seed):
    scene, forbidden = site_and_truth(seed)
    finder, airspace, height = (
        pathfinder_of(scene.model),
        scene.site.airspace,
        scene.site.travel_height,
    )
    clearance, unit = finder.site.clearance, scene.model.pack.usable_wh / scene.model.capacity
    points = random_points(scene, seed)
    legal = (p for p in points if airspace.intrusion(p) < -clearance or abs(p[2]) < clearance)
    legal = (p for p in legal if forbidden.distance(shapely.Point(p[:2])) > clearance)
    legal = (p for p in legal if airspace.intrusion(p) < 0)
    for _, start in zip(range(POINTS), legal, strict=False):
        courses = finder.courses(start, finder.states_near(start))
        assert any(scene.plan.home_level(state) is not None for state in courses), start
        is_on_a_line = (
            len(finder.actions_at(start))
            or min(math.dist(start, place) for place in scene.places) <= 5
        )
        for course in courses.values():
            lines = list(course.lines())
            assert course.points[-1] == scene.places[course.state]
            track = shapely.linestrings([(a[:2], b[:2]) for a, b in lines])
            assert shapely.distance(track, forbidden).min() > clearance / (
                2 if is_on_a_line else 1.01
            )
            assert not airspace.hills or all(airspace.is_free(*line) for line in lines), start
            wh = sum(map(lambda line, speed: true_wh(scene, *line, speed), lines, course.speeds))
            assert course.cost * unit >= wh
            if not (is_on_a_line or airspace.hills):
                sideways = [(a, b) for a, b in lines if math.dist(a[:2], b[:2]) > 1e-6]
                assert all(abs(end[2]) >= abs(height) for line in sideways for end in line)


@pytest.mark.parametrize("seed", SEEDS)
def test_from_inside_a_zone_or_outside_the_fence_a_course_leaves_by_the_shortest_way(seed):
    scene, forbidden = site_and_truth(seed)
    finder = pathfinder_of(scene.model)
    clearance, height = finder.site.clearance, scene.site.travel_height
    kept_off, with_room = (forbidden.buffer(clearance + room, quad_segs=32) for room in (0, 2.5))
    for _, (x, y, _) in zip(range(3 * POINTS), random_points(scene, seed), strict=False):
        here = shapely.Point(x, y)
        if not kept_off.contains(here):
            continue
        courses = finder.courses((x, y, height), finder.states_near((x, y, height)))
        leaving = [course for course in courses.values() if course.leaves]
        assert leaving, (x, y)
        for course in leaving[:3]:
            assert (course.leaves in (Trespass.ZONE, Trespass.FENCE)) == forbidden.contains(here)
            shortest = here.distance(with_room.boundary)
            if not scene.site.airspace.hills:
                assert math.dist(*course.points[:2]) <= 1.15 * shortest + 0.5, (x, y)
            for start, end in list(course.lines())[1:]:
                assert shapely.LineString([start, end]).distance(forbidden) > 0.99 * clearance


def finder_of(**keys):
    battery = {"energy_wh": 30, "reserve": 0.1, "full": 0.95}
    vehicle = {"battery": battery, "power": {0: 200, 10: 220}, "acceleration": 4}
    places = {"pad": {"x": 0, "y": 0}, "mast": {"x": 600, "y": 0}}
    site = {"vehicle": vehicle, "places": places} | keys
    top = {"format": "cmdp-map/1", "initial": "pad", "reloads": ["pad"], "targets": ["mast"]}
    return pathfinder_of(from_dict(top | {"site": site}))


def box(west, south, east, north):
    corners = (west, south), (east, south), (east, north), (west, north)
    return {"polygon": [{"x": x, "y": y} for x, y in corners]}


def test_a_line_is_priced_in_the_flow_that_it_meets():
    finder = finder_of(wind=[0, 5])
    against, with_it = (finder.courses((0, y, 0), [0])[0].cost for y in (200, -200))
    assert against > 2 * with_it


def test_the_way_out_of_a_clearance_does_not_cross_the_zone():
    """The gap between the two has no room, and the far side of the thin one is nearest."""
    finder = finder_of(obstacles=[box(100, 50, 400, 51), box(100, 58, 400, 200)], clearance=5)
    course = finder.courses((250, 53, 0), [0])[0]
    assert shapely.LineString(course.points).distance(shapely.box(100, 50, 400, 51)) > 0


def test_the_way_out_of_a_zone_does_not_end_in_a_closed_pocket():
    pen = [box(100, 50, 140, 200), box(160, 50, 200, 200), box(100, 160, 200, 200)]
    finder = finder_of(obstacles=[*pen, box(100, 50, 200, 140)])
    assert finder.courses((135, 150, 0), [0])[0].points[1][0] < 100


def test_a_vehicle_far_outside_the_fence_comes_in_at_the_nearest_point():
    course = finder_of(fence=box(-50, -50, 650, 50)).courses((300, 9000, 0), [0])[0]
    assert course.leaves == Trespass.FENCE
    assert course.points[1] == pytest.approx((300, 47.5, 0), abs=0.01)


def test_a_corner_leaves_room_to_turn_short_of_it():
    course = finder_of(obstacles=[box(100, 30, 300, 90)]).courses((200, 120, 0), [0])[0]
    assert shapely.LineString(course.points).distance(shapely.box(100, 30, 300, 90)) > 2


def test_a_gap_with_no_room_to_spare_is_taken_if_there_is_no_other():
    pen = [box(100, 50, 110, 150), box(100, 150, 200, 160), box(190, 50, 200, 150)]
    finder = finder_of(obstacles=[*pen, box(110, 50, 149, 60), box(151, 50, 190, 60)])
    assert finder.courses((120, 100, 0), [0])


def test_from_a_block_a_course_first_backs_away():
    finder = finder_of()
    block = Block.ahead(finder.site, (275, 0, 0), (600, 0, 0), [])
    course = finder.courses(block.contact, [1], [block])[1]
    assert course.points[1] == (270, 0, 0)
    assert shapely.LineString(course.points[1:]).distance(shapely.Point(305, 0)) > 30


def test_a_block_grows_with_each_contact_but_leaves_the_places_and_a_way_past():
    def radius(x, known=(), **keys):
        return Block.ahead(finder_of(**keys).site, (x, 0, 0), (600, 0, 0), known).radius

    assert radius(275) == 30
    assert radius(275, [Block((260, 20, 0), (290, 20, 0))]) == 60
    assert radius(560) == pytest.approx(18.5)
    assert radius(598) == 5
    assert 20 < radius(275, fence=box(-50, -30, 650, 30)) < 25
