import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from cmdp_planner import MapError, from_dict
from cmdp_planner.mission import Mission
from cmdp_planner.settings.planner import BatteryParameters
from cmdp_planner.simulation.flight.judge import Breach, Judge
from cmdp_planner.simulation.flight.world import World
from cmdp_planner.simulation.map_scene import follow_the_forecast, scene_of_map
from cmdp_planner.site.zones import Zone
from test.flights.scenes import LocalFlight, leg_map
from test.settings.test_physics import own_site, two_states
from test.unordered_jobs import unordered_job


def scene_of(model, **changes):
    if changes:
        model = model.replace(site=replace(model.site, **changes))
    return scene_of_map(model, Mission.of(model, "reach"), BatteryParameters(), 1.0)


def square(low, high):
    return np.array([(low, low), (high, low), (high, high), (low, high)], float)


def test_off_a_site_the_tightest_move_drains_nine_tenths_of_its_bound():
    scene = scene_of(from_dict(leg_map(200)))
    assert scene.power * 200 / 4 / 3600 == pytest.approx(0.9 * 220 / 1000 * 0.85 * 100)


def test_a_map_with_no_start_is_refused():
    with pytest.raises(MapError, match="a place to start"):
        scene_of(two_states(targets=["b"]))


def test_a_sites_work_and_power_are_its_files():
    places = {"pad": {"x": 0, "y": 0}, "mast": {"x": 100, "y": 0, "dwell": 45}}
    scene = scene_of(own_site(places=places))
    assert scene.waypoints == [[((100, 0, 0), 45)]]
    assert (scene.pack_wh, scene.charge_power, scene.site.body.power(5)) == (263, 450, 585)


def test_the_judge_forbids_what_the_site_does():
    zones = (
        Zone((square(10, 60), square(20, 40))),
        Zone((np.array([[80.0, 20.0]]),), radius=12),
        Zone((square(-20, 110),), is_fence=True),
        Zone((np.array([[30.0, 30.0]]),), radius=75, is_fence=True),
    )
    scene = scene_of(own_site(), zones=zones, clearance=0.0)
    points = np.random.default_rng(0).uniform(-40, 130, (400, 3))
    free = scene.model.site.is_free(points, points).tolist()
    assert [scene.site.airspace.intrusion(tuple(point)) < 0 for point in points] == free
    assert 100 < sum(free) < 300


def test_a_cliff_is_found_from_high_above_level_ground_and_unknown_ground_is_not_judged():
    ground = SimpleNamespace(
        height=lambda xy: 50 if 70 < xy[0] < 73 else 0 if xy[0] < 90 else math.inf
    )
    airspace = scene_of(own_site(), ground=ground).site.airspace
    assert not airspace.is_free((0, 0, 40), (80, 0, 40))
    assert airspace.is_free((0, 0, 60), (200, 0, 60))


def test_the_mean_flow_follows_a_forecast_and_keeps_what_a_fault_adds():
    flow = SimpleNamespace(at=lambda p: np.array([p[0] / 100, 1.0 if p[0] < 400 else math.nan]))
    world = World(scene_of(own_site(flow_error=0), flow=flow))
    script = follow_the_forecast(world)
    next(script)
    assert world.flow.mean == (0, 1)
    world.flow.mean = (0, 4)
    for x in (200, 500):
        world.position = (x, 0, 0)
        next(script)
        assert world.flow.mean == (2, 4)


def test_in_any_order_a_visit_is_judged_at_the_end():
    model = from_dict(unordered_job())
    scene = scene_of_map(model, Mission.of(model, "sequence"), BatteryParameters(), 1.0)
    flight = LocalFlight(scene)
    flight.run(4000, until=lambda: flight.is_done)
    assert (flight.is_done, flight.judge.breaches) == (True, set())

    skipped = scene.waypoints[0][0].position
    away = [m for m in flight.moments if math.dist(m.truth.position, skipped) > 30]
    assert Breach.FALSE_VISIT in Judge(away, 2.0).breaches
