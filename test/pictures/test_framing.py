import math

import numpy as np
import pytest

from cmdp_planner import from_dict, solve
from cmdp_planner.mission import Mission
from cmdp_planner.pictures import draw_flight, draw_plan
from cmdp_planner.pictures.framing import framed, mission_points
from cmdp_planner.pictures.placement import Placement, Raster, place
from test.pictures.sample_maps import ring

NEAR, FAR = {"x": 105, "y": 105}, {"x": 795, "y": 795}


def wide_document(target=None):
    """800 m a side, with a second dock in the far corner."""
    grid = {"size": {"columns": 80, "rows": 80}, "cell_size": 10}
    grid |= {"battery": {"energy_wh": 1, "reserve": 0, "full": 1}}
    grid |= {"moves": {"drive": {"speed": 1, "power": 5}}}
    mission = {"initial": NEAR, "reloads": [NEAR, FAR], "targets": [target or {"x": 205, "y": 155}]}
    return {"format": "cmdp-map/1", **mission, "grid": grid}


def wide_grid(target=None):
    return from_dict(wide_document(target))


def limits(viewer, panel=0):
    return viewer.figure.axes[panel].viewLim.get_points().tolist()


def test_a_plan_shows_the_part_around_the_mission_unless_asked(viewer, tmp_path):
    model = wide_grid()
    draw_plan(solve(model), tmp_path / "part.png", start=model.initial)
    assert limits(viewer) == limits(viewer, 1) == [[50, 30], [260, 230]]
    assert "part of the map" in viewer.texts
    assert all(np.max(line.get_xydata()) < 260 for line in viewer.figure.axes[0].lines)
    draw_plan(solve(model), tmp_path / "all.png", start=model.initial, whole_map=True)
    assert limits(viewer) == [[0, 0], [800, 800]]
    assert "part of the map" not in viewer.texts


def test_a_flight_is_framed_too(viewer, tmp_path):
    draw_flight(wide_grid(), tmp_path / "f.png", track=[(105, 105), (205, 155)], levels=[9, 5])
    assert limits(viewer) == [[50, 30], [260, 230]]


@pytest.mark.parametrize(("target", "track"), [({"x": 705, "y": 705}, [(105, 105)]), (None, [])])
def test_a_far_target_or_an_unknown_start_keeps_the_whole_map(target, track):
    model = wide_grid(target)
    whole = place(model)
    points = mission_points(whole, Mission.of(model), np.reshape(track, (-1, 2)))
    assert framed(model, whole, points) is whole


def test_the_cells_of_a_turned_grid_stay_where_they_were():
    def centre(raster, state):
        row, column = np.argwhere(raster.states == state)[0]
        turned = complex((column + 0.5) * 2, (row + 0.5) * 3) * np.exp(1j * raster.yaw)
        return np.add(raster.origin, (turned.real, turned.imag))

    raster = Raster(np.arange(10_000).reshape(100, 100), (50, -20), (2, 3), math.radians(130))
    point = centre(raster, 6040)
    part = framed(ring(["a", "b"]), Placement(np.zeros((10_000, 2)), raster), point[None])
    assert part.raster.states.size < 1000
    assert centre(part.raster, 6040) == pytest.approx(point)
    assert part.shows(point)


def test_loose_points_are_framed():
    xy = np.random.default_rng(0).uniform(0, 1000, (1500, 2))
    part = framed(ring(["a", "b"]), Placement(xy, None), np.array([[100.0, 100], [200, 200]]))
    assert np.ravel(part.bounds()).tolist() == [88, 88, 212, 212]
