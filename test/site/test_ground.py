import numpy as np
import pytest
import shapely

from cmdp_planner.earth import Cells
from cmdp_planner.site.ground import Ground


@pytest.mark.parametrize("seed", range(3))
def test_a_line_is_above_the_ground_just_if_it_clears_every_cell_that_it_crosses(seed):
    random = np.random.default_rng(seed)
    xs, ys = (random.uniform(20, 90, count).cumsum() for count in (23, 18))
    heights = random.choice([np.inf, 70, 45, 20, -10], (17, 22), p=[0.01, 0.02, 0.03, 0.04, 0.9])
    starts, ends = random.uniform([xs[0], ys[0], 0], [xs[-1], ys[-1], 90], (2, 200, 3))
    lines, expected = shapely.linestrings(np.stack([starts, ends], axis=1)), np.ones(200, bool)
    for row, column in np.ndindex(17, 22):
        cell = shapely.box(xs[column], ys[row], xs[column + 1], ys[row + 1])
        parts = shapely.intersection(lines, cell)
        points, line = shapely.get_coordinates(parts, include_z=True, return_index=True)
        step = (ends - starts)[line]
        share = (points - starts[line])[:, 0] / step[:, 0]
        expected[line[~(starts[line, 2] + share * step[:, 2] > heights[row, column] + 5)]] = False
    ground = Ground(Cells(xs, ys), heights, clearance=5)
    assert 20 < expected.sum() < 180
    assert ground.is_below(starts, ends).tolist() == expected.tolist()
