import math
import random

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import shortest_path

from cmdp_planner import MapWarning, solve, verify
from cmdp_planner.roadmap.free_space import FreeSpace
from test.maps.site.helpers import at, battery, box, flown, length, outward, segments, site

BIG = battery(energy_wh=500)


def lines(model):
    return shapely.linestrings(np.stack(segments(model), axis=1)[..., :2])


def test_the_quick_look_at_many_lines_rules_out_only_those_that_are_blocked():
    rng = np.random.default_rng(1)
    zones = [
        box(700, -400, 800, -0.2),
        box(700, 0.2, 800, 400),
        {"circle": at(300, 200, radius=90)},
    ]
    space = FreeSpace(site(obstacles=zones).site)
    xy = np.concatenate([rng.uniform((0, -500), (1500, 500), (330, 2)), [(600, 0), (900, 0)]])
    points = np.column_stack([xy, np.zeros(len(xy))])
    pairs = np.column_stack(np.triu_indices(len(xy), 1))
    free = pairs[space.is_open(*points[pairs.T])]
    assert free[-1].tolist() == [330, 331]  # through the slit
    assert np.array_equal(space.open_among(points, pairs), free)


def test_an_open_leg_is_straight():
    assert length(outward(site({"pad": at(3, 4), "mast": at(1203, 504)}))) == pytest.approx(1300)


def test_the_way_round_a_box_is_the_shorter_one():
    route = outward(site(obstacles=[box(700, -100, 800, 400)], clearance=10))
    assert length(route) == pytest.approx(2 * math.hypot(690, 110) + 120, abs=0.5)


def test_the_way_round_a_circle_is_within_two_percent_of_its_arc():
    route = outward(site(obstacles=[{"circle": at(750, radius=300)}]))
    arc = 2 * math.sqrt(750**2 - 300**2) + 600 * math.asin(300 / 750)
    assert arc < length(route) < 1.02 * arc


def test_a_route_keeps_inside_a_bent_fence():
    corners = [(-50, -50), (50, -50), (50, 500), (1450, 500), (1450, -50), (1550, -50), (1550, 600)]
    fence = [*corners, (-50, 600)]
    model = site(fence={"polygon": [at(*point) for point in fence]}, clearance=20)
    assert length(outward(model)) == pytest.approx(2 * math.hypot(30, 520) + 1440, abs=1)
    assert shapely.distance(shapely.LinearRing(fence), lines(model)).min() >= 20


@pytest.mark.parametrize("angle", np.linspace(0, math.pi / 4, 5))
def test_a_place_just_outside_a_circle_and_a_narrow_gap_can_be_used(angle):
    mast = at(700 + 211 * math.cos(angle), 211 * math.sin(angle))
    walls = [box(600, 225, 800, 9000), box(600, -9000, 800, -150)]
    obstacles = [{"circle": at(700, radius=200)}, *walls]
    model = site({"pad": at(0), "mast": mast}, obstacles=obstacles, clearance=10, vehicle=BIG)
    assert length(outward(model)) < 1200


def test_a_place_that_is_walled_in_is_named():
    walls = [box(1400, -90, 1410, 90), box(1590, -90, 1600, 90)]
    walls += [box(1400, 80, 1600, 90), box(1400, -90, 1600, -80)]
    with pytest.warns(MapWarning, match="places.mast: this place is cut off: obstacles"):
        model = site({"pad": at(0), "mast": at(1500), "hut": at(90)}, obstacles=walls)
    assert solve(model).min_level("pad") is None


@pytest.mark.parametrize("seed", range(6))
def test_no_action_of_a_random_site_comes_within_the_clearance(seed):
    rng = random.Random(seed)
    shapes, obstacles = [], []
    for _ in range(12):
        x, y, size = rng.uniform(-900, 900), rng.uniform(-900, 900), rng.uniform(30, 200)
        if rng.random() < 0.4:
            shapes.append((shapely.Point(x, y), size))
            obstacles.append({"circle": at(x, y, radius=size)})
            continue
        count = rng.choice([3, 5, 40])
        spokes = [(math.tau * n / count, rng.uniform(0.2, 1) * size) for n in range(count)]
        star = [(x + r * math.cos(turn), y + r * math.sin(turn)) for turn, r in spokes]
        shapes.append((shapely.Polygon(star), 0))
        obstacles.append({"polygon": [at(*point) for point in star]})
    points = [(rng.uniform(-800, 800), rng.uniform(-800, 800)) for _ in range(60)]
    free = [p for p in points if all(s.distance(shapely.Point(p)) > r + 9 for s, r in shapes)]
    names = ["pad", "roof", "mast", *map(str, range(13))]
    places = {n: at(*p, z=rng.choice([0, 30, 80])) for n, p in zip(names, free, strict=False)}
    places["roof"]["chance"] = 0.5
    keys = {"obstacles": obstacles, "fence": {"circle": at(0, radius=1200)}, "clearance": 8}
    model = site(places, reloads=["pad", "roof"], targets=names[2:], z=30, vehicle=BIG, **keys)
    for shape, radius in shapes:
        assert shapely.distance(shape, lines(model)).min() >= radius + 8
    assert np.hypot(*model.positions[:, :2].T).max() <= 1192
    strategy = solve(model, "patrol", heuristic="none")
    assert strategy.min_level("pad") == 0
    assert verify(strategy) is None


def test_among_many_places_the_mission_is_direct_and_no_other_way_is_a_tenth_longer():
    points = np.random.default_rng(1).uniform(0, 2000, (60, 2))
    names = ["pad", *map(str, range(1, 60))]
    places = {name: at(*point) for name, point in zip(names, points.tolist(), strict=True)}
    model = site(places, targets=names[1:20], step=5000)
    starts, ends = segments(model)
    legs = np.zeros((60, 60))
    legs[np.repeat(np.arange(60), np.diff(model.action_start)), model.aim] = np.hypot(
        *(ends - starts).T[:2]
    )
    assert legs[np.arange(19), np.arange(1, 20)].all()
    assert np.count_nonzero(legs) < 60 * 59 / 4
    assert (shortest_path(legs) <= 1.1001 * np.linalg.norm(points[:, None] - points, axis=2)).all()


def test_a_gap_between_a_circle_and_the_fence_stays_open_though_they_meet_elsewhere():
    zones = {
        "obstacles": [{"circle": at(500, 100, radius=300)}],
        "fence": box(-50, -240, 1100, 120),
    }
    model = site({"pad": at(0), "mast": at(1000)}, clearance=10, **zones)
    assert solve(model).min_level("pad") == 0


@pytest.mark.parametrize(("first", "second"), [(150, 150), (60, 150), (150, 40)])
def test_a_detour_climbs_as_the_straight_line_would_have(first, second):
    places = {"pad": at(0, z=0), "a": at(100, 400, z=first), "b": at(500, 400, z=second)}
    model = site(places, targets=["a", "b"], z=40, obstacles=[box(250, 350, 350, 430)])
    states = flown(model).states
    path = model.positions[states[states.index(1) : states.index(2) + 1]]
    assert path[:, 1].max() > 430
    assert path[:, 2] == pytest.approx(np.interp(path[:, 0], [100, 500], [first, second]), abs=1)
