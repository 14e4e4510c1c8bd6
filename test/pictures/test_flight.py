import numpy as np

from cmdp_planner.mission import Mission
from cmdp_planner.pictures import draw_flight
from cmdp_planner.pictures.regions import DOCK, OBSTACLE, ROUTE, Region
from test.pictures.sample_maps import field, ring


def test_the_route_lies_on_the_map_above_the_level(viewer, tmp_path):
    model = field()
    draw_flight(
        model,
        tmp_path / "flight.png",
        track=[(15, 15), (75, 15), (120, 15)],
        levels=[12, 3, 7],
        times=[0, 10, 40],
        mission=Mission.of(model, avoid=["r2c5"]),
    )
    colours = viewer.colours(0, (50, 15), (110, 15), (5, 5), (5, 35), (55, 25))
    assert colours == [ROUTE, ROUTE, DOCK, OBSTACLE, Region.AVOIDED.colour]
    assert viewer.figure.axes[1].lines[0].get_xydata().tolist() == [[0, 12], [10, 3], [40, 7]]
    assert "Battery: never below 3" in viewer.texts
    assert (tmp_path / "flight.png").read_bytes().startswith(b"\x89PNG")


def test_a_map_without_positions_shows_the_level_alone(viewer, tmp_path):
    draw_flight(ring(["a", "b"]), tmp_path / "flight.png", track=None, levels=np.array([2, 1]))
    [gauge] = viewer.figure.axes
    assert gauge.lines[0].get_xydata().tolist() == [[0, 2], [1, 1]]
