import itertools
import tracemalloc

import numpy as np
import pytest

from cmdp_planner import LimitError
from cmdp_planner.maps.grid import build
from cmdp_planner.model import limits
from test.maps.grid.helpers import BATTERY, actions, grid, outcomes

RING = [(0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1)]
NAMES = ["east", "northeast", "north", "northwest", "west", "southwest", "south", "southeast"]


def test_default_moves_are_the_papers_weak_and_strong():
    model = grid()
    here = actions(model, "r2c2")
    assert len(here) == 16
    assert outcomes(model, "r2c2", "weak_north") == pytest.approx(
        {"r3c1": 0.1, "r3c2": 0.8, "r3c3": 0.1}
    )
    assert outcomes(model, "r2c2", "strong_southeast") == {"r1c3": 1}
    assert model.consumption[[here["weak_north"], here["strong_southeast"]]].tolist() == [1, 2]
    assert set(model.duration) == {1}
    assert model.aim is None
    assert model.speed is None


@pytest.mark.parametrize("directions", [4, 8])
@pytest.mark.parametrize("seed", range(5))
def test_an_action_exists_just_where_all_its_outcomes_are_clear(seed, directions, monkeypatch):
    monkeypatch.setattr(build, "_BLOCK", 100)  # many blocks, the last one short
    rng = np.random.default_rng(seed)
    free = {cell for cell in itertools.product(range(7), range(9)) if rng.random() > 0.2}
    rocks = [f"r{r}c{c}" for r, c in itertools.product(range(7), range(9)) if (r, c) not in free]
    model = grid(9, 7, obstacles=rocks, directions=directions)
    assert model.num_states == len(free)
    for r, c in free:
        expected = {}
        for way in range(0, 8, 8 // directions):
            for move, turns in (("weak", (-1, 0, 1)), ("strong", (0,))):
                steps = [RING[(way + turn) % 8] for turn in turns]
                if all({(r + y, c + x), (r + y, c), (r, c + x)} <= free for y, x in steps):
                    expected[f"{move}_{NAMES[way]}"] = {f"r{r + y}c{c + x}" for y, x in steps}
        name = f"r{r}c{c}"
        assert {a: set(outcomes(model, name, a)) for a in actions(model, name)} == expected


def test_vehicle_steers_for_the_cell_ahead_even_where_it_likelier_ends_aside():
    model = grid(current=[0, 0.8], moves={"drift": {"consumption": 1, "slip": 0.5}})
    chances = outcomes(model, "r2c2", "drift_east")
    assert max(chances, key=chances.get) == "r3c3"
    for way, (y, x) in zip(NAMES, RING, strict=True):
        aim = model.aim_of(actions(model, "r2c2")[f"drift_{way}"])
        assert model.names[aim] == f"r{2 + y}c{2 + x}"


def test_positions_are_cell_centres_and_the_layout_keeps_the_flow():
    model = grid(cell_size=10, origin=[100, -50, -7], wind=[0.25, -0.5])
    assert model.positions[model.state_index("r1c3")].tolist() == [135, -35, -7]
    assert model.layout.flow[4, 0].tolist() == [0.25, -0.5]


def test_a_cell_that_the_flow_never_lets_go_is_a_dead_end():
    model = grid(3, 1, battery=BATTERY, wind=[5, 0], moves={"fly": {"speed": 4, "power": 9}})
    assert [list(actions(model, name)) for name in model.names] == [["fly_east"], ["fly_east"], []]


def test_building_takes_little_memory_beyond_the_model():
    tracemalloc.start()
    try:
        model = grid(400, 400)
        kept, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert kept < 30 * len(model.successor)
    assert peak < 1.2 * kept


def test_too_many_outcomes_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_OUTCOMES", 100)
    with pytest.raises(LimitError, match=r"at grid: the map has \d+ outcomes and the limit is 100"):
        grid()
