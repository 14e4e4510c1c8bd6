import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import shapely

from cmdp_planner import MapError, Model, load_map, save_map, solve
from cmdp_planner.roadmap import compile_site
from cmdp_planner.roadmap.areas import Area, shape_of
from cmdp_planner.site import ActionKind, Place
from cmdp_planner.site.flow import SteadyFlow
from cmdp_planner.site.zones import Zone
from test.maps.site.helpers import action, at, box, segments, site, wh
from test.maps.site.test_forecast_flow import HERE, SUB, sea
from test.maps.site.test_seabed import ACROSS, chart, shoal
from test.paths import RELEASED


def star(random, size):
    turns = np.linspace(0, 2 * np.pi, 9, endpoint=False)
    return size * random.uniform(0.5, 1, (9, 1)) * np.column_stack([np.cos(turns), np.sin(turns)])


@pytest.mark.parametrize("is_fence", [False, True])
@pytest.mark.parametrize("clearance", [0, 7])
@pytest.mark.parametrize("kind", ["circle", "polygon with a hole"])
def test_a_zone_allows_just_the_lines_that_keep_their_distance(kind, clearance, is_fence):
    random = np.random.default_rng(1)
    zone, area = Zone((np.zeros((1, 2)),), 100, is_fence), shapely.Point(0, 0).buffer(100, 2000)
    if kind != "circle":
        rings = star(random, 150), star(random, 40)
        zone, area = Zone(rings, 0, is_fence), shapely.Polygon(rings[0], rings[1:])
    starts = random.uniform(-160, 160, (600, 2))
    ends = starts + random.normal(0, 40, (600, 2))
    forbidden = shapely.box(-999, -999, 999, 999) - area if is_fence else area
    gaps = shapely.distance(forbidden, shapely.linestrings(np.stack([starts, ends], axis=1)))
    assert 30 < (gaps > clearance).sum() < 570
    assert zone.allows(starts, ends, clearance).tolist() == (gaps > clearance).tolist()


@pytest.fixture(scope="module")
def at_sea(tmp_path_factory):
    """A forecast, a shoal at x 0, y 0, and a zone north of it."""
    folder = tmp_path_factory.mktemp("sea")
    chart(shoal).to_netcdf(folder / "bed.nc")
    sea(lambda *_: 0.2).to_netcdf(folder / "sea.nc")
    keys = {"seabed": str(folder / "bed.nc"), "current": {"file": str(folder / "sea.nc")}}
    zones = [box(-100, 1200, 100, 1500)]
    return site(ACROSS, anchor=HERE, z=-20, vehicle=SUB, obstacles=zones, **keys)


def test_every_move_of_a_compiled_site_is_free(at_sea):
    for model in (at_sea, load_map(RELEASED / "site-1.yaml")):
        assert model.site.is_free(*segments(model)).all()


def test_a_converted_site_knows_its_free_lines_and_their_cost_without_the_extras(at_sea, tmp_path):
    save_map(at_sea, tmp_path / "sea.cmdp")
    heights = [(0, -20), (0, -5), (1300, -20), (-1300, -20)]
    lines = [[(-2000, y, z) for y, z in heights], [(2000, y, z) for y, z in heights]]
    script = f"""
import sys
sys.modules.update(dict.fromkeys(["shapely", "scipy", "pyproj", "xarray", "netCDF4"]))
from cmdp_planner import load_map, solve
model = load_map({str(tmp_path / "sea.cmdp")!r})
print(model.site.is_free(*{lines}).tolist(), model.site.line_cost(*{lines})[1].bound_wh.tolist())
print(solve(model).min_level("pad"))
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    bounds = at_sea.site.line_cost(*lines)[1].bound_wh
    assert np.isfinite(bounds).all()
    assert printed == f"[False, True, False, True] {bounds.tolist()}\n0\n"


def test_a_line_costs_what_the_compiled_move_along_it_does():
    model = site({"pad": at(0), "gate": at(300), "mast": at(300, 900)}, wind=[4, -3], step=2000)
    move = action(model, "gate", "to mast (eco)")
    [speed], cost = model.site.line_cost((300, 0, 0), (300, 900, 0))
    assert (speed, *cost.seconds) == pytest.approx((model.speed[move], model.duration[move]), 1e-4)
    assert 0 <= wh(model, model.consumption[move]) - cost.bound_wh[0] < wh(model, 1)


def test_a_point_costs_nothing_and_a_line_into_a_gale_cannot_be_flown():
    gale = replace(site().site, flow=SteadyFlow(-20, 0))
    speeds, cost = gale.line_cost((0, 0, 0), [(0, 0, 0), (100, 0, 0)])
    assert np.isnan(speeds).all()
    assert cost.bound_wh.tolist() == [0, np.inf]


def test_a_changed_site_compiles_to_what_the_changed_file_does():
    ring = np.array([(700, -50), (800, -50), (800, 90), (700, 90)], float)
    changed = replace(site().site, zones=(Zone((ring,)),), flow=SteadyFlow(2, 1))
    written = site(obstacles=[box(700, -50, 800, 90)], wind=[2, 1])
    assert compile_site(changed).fingerprint == written.fingerprint != site().fingerprint
    with pytest.raises(MapError, match="'mast': this place is inside a zone"):
        compile_site(replace(changed, places=(changed.places[0], Place("mast", (750, 0, 0)))))


def test_states_and_actions_are_described_by_the_places_near_them():
    model = site({"pad": at(0, z=0), "mast": at(0, 1500, dwell=30)}, z=40, step=500)
    described = {model.describe_state(state) for state in range(model.num_states)}
    near = {"40 m above 'pad'", "500 m north of 'pad'", "500 m south of 'mast'"}
    assert described == {"'pad'", "'mast'", *near}
    [work] = np.flatnonzero(model.action_kind == ActionKind.WORK)
    assert model.describe_action(work) == "the work at 'mast'"


def test_a_model_keeps_its_site_until_its_states_change():
    model = site()
    assert model.replace(capacity=9).site is model.site
    assert solve(pickle.loads(pickle.dumps(model))).model.site.places == model.site.places
    assert type(model.replace(positions=None)) is Model


@pytest.mark.parametrize("sides", [44, 45, 46])
def test_the_polygon_that_routes_avoid_holds_all_of_the_clearance_round_a_vertex(sides):
    turns = np.arange(sides) * 2 * np.pi / sides
    zone = Zone((300 * np.column_stack([np.cos(turns), np.sin(turns)]),))
    outline = np.array(Area(shape_of(zone), 100, 0).polygon().exterior.coords)
    assert zone.allows(outline[:-1], outline[1:], 100).all()
