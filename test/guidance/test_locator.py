import numpy as np
import pytest

from cmdp_planner.errors import MapError
from cmdp_planner.guidance import locator as module
from cmdp_planner.guidance.locator import Locator
from cmdp_planner.model import Model
from cmdp_planner.model.layout import GridLayout
from test.guidance.vehicle_maps import field, places


def ring(names=None, positions=None):
    """Each state leads to the next."""
    count = len(positions if names is None else names)
    return Model(
        capacity=1,
        action_start=np.arange(count + 1),
        outcome_start=np.arange(count + 1),
        successor=np.roll(np.arange(count), -1),
        probability=np.ones(count),
        consumption=np.ones(count, int),
        names=names,
        positions=positions,
    )


def test_a_grid_position_belongs_to_the_cell_that_holds_it():
    model = field()
    locator = Locator(model)
    assert model.names[locator.locate((29.9, 10.1, 0))] == "r1c2"
    assert locator.locate((45, 45, 0)) is None
    assert locator.locate((-0.1, 5, 0)) is None


def test_every_centre_of_a_turned_grid_is_found_again():
    layout = GridLayout(np.ones((4, 7), bool), (2.0, 3.0), (10.0, -4.0, 1.0), yaw=2.2)
    locator = Locator(ring(layout))
    assert [locator.locate(locator.position(state)) for state in range(28)] == list(range(28))


@pytest.mark.parametrize("seed", range(6))
def test_the_nearest_state_is_found_among_clusters_of_any_density(seed):
    rng = np.random.default_rng(seed)
    scales = rng.choice([0.1, 10, 3000], (300, 1))
    positions = (rng.normal(size=(300, 3)) * scales + 5e5) * [1, 1, seed % 2]
    locator = Locator(ring(positions=positions))
    assert locator.flat == (seed % 2 == 0)
    share = rng.random((300, 1))
    for point in share * positions + (1 - share) * np.roll(positions, -1, axis=0):
        nearest = np.linalg.norm(positions - point, axis=1).argmin()
        assert locator.locate(tuple(point)) == nearest


def test_a_position_far_from_every_move_is_off_the_map():
    locator = Locator(places({"a": ((0, 0), {"go": "b"}), "b": ((100, 0), {"go": "a"})}))
    assert locator.locate((49, 30, 0)) == 0
    assert locator.locate((50, 300, 0)) is None


def test_a_look_up_examines_no_more_states_on_a_map_400_times_the_size(monkeypatch):
    examined = []
    around = module._Buckets.around

    def counting(self, point):
        near = around(self, point)
        examined[-1] += len(near)
        return near

    monkeypatch.setattr(module._Buckets, "around", counting)
    for side in (15, 300):
        x, y = np.divmod(np.arange(side * side), side)
        locator = Locator(ring(positions=np.column_stack([x, y, 0 * x])))
        examined.append(0)
        for point in np.random.default_rng(0).uniform(1, side - 2, (200, 2)).tolist():
            assert locator.locate((*point, 0)) == round(point[0]) * side + round(point[1])
    assert examined[1] < 1.5 * examined[0] < 200 * 30


@pytest.mark.parametrize(("initial", "expected"), [(None, "hover"), ("docked", "docked")])
def test_a_shared_position_is_the_initial_state_or_else_not_the_dock(initial, expected):
    states = {"docked": ((0, 0), {"up": "hover"}), "hover": ((0, 0), {"down": "docked"})}
    model = places(states, reloads=["docked"], initial=initial)
    assert model.names[Locator(model).locate((0.1, 0, 0))] == expected


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        (None, None, "the map has no positions"),
        ((0, 0), None, "state 'b' has no position"),
        ((0, 0), (1e10, 0), "state 'b' is more than"),
    ],
)
def test_a_map_that_a_vehicle_cannot_be_placed_on_is_refused(first, second, message):
    with pytest.raises(MapError, match=message):
        Locator(places({"a": (first, {"go": "b"}), "b": (second, {"go": "a"})}))


def test_a_dead_end_needs_no_position():
    states = {"a": ((0, 0), {"go": "b"}), "lost": (None, {}), "b": ((9, 0), {"go": "lost"})}
    assert Locator(places(states)).locate((8, 0, 0)) == 2


def test_a_pose_in_a_cell_that_a_wall_touches_stays_on_its_side_of_the_wall():
    layout = GridLayout(np.array([[True, False, True, False, False, False]]), (0.5, 0.5))
    locator = Locator(ring(layout))
    assert [locator.locate((0.8, 0.2, 0), last) for last in (None, 0, 1)] == [1, 0, 1]
    assert [locator.locate((x, 0.2, 0), 1) for x in (1.9, 2.1, -0.1)] == [1, None, None]
