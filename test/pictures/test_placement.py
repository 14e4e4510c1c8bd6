import numpy as np
import pytest

from cmdp_planner.pictures.placement import Raster, place
from test.pictures.sample_maps import ring

CELLS = [(x, y) for x in range(5) for y in range(4)]


@pytest.mark.parametrize(
    ("pattern", "axes"),
    [("r{y}c{x}", ("column", "row")), ("x={x} & e=0 & north={y}", ("x", "north"))],
)
def test_two_numbers_in_the_names_are_coordinates(pattern, axes):
    placement = place(ring([pattern.format(x=x, y=y) for x, y in CELLS]))
    assert placement.axes == axes
    assert placement.raster.states[1, 3] == CELLS.index((3, 1))


@pytest.mark.parametrize("pattern", ["s{n}", "x={x},y={y},z={n}", "x={n},y={n}"])
def test_other_names_are_no_coordinates(pattern):
    assert place(ring([pattern.format(x=x, y=y, n=n) for n, (x, y) in enumerate(CELLS)])) is None


def test_evenly_spaced_positions_are_cells_again():
    names = [f"s{n}" for n in range(len(CELLS))]
    positions = [(100 + 0.1 * x, 7 * y) for x, y in CELLS]
    raster = place(ring(names, positions)).raster
    assert (*raster.origin, *raster.cell_size) == pytest.approx((99.95, -3.5, 0.1, 7))
    for odd in (positions[0], (100.43, 21), (100 + 1e-13, 21)):
        assert place(ring(names, [*positions[:-1], odd])).raster is None


def test_a_coarser_image_shows_the_worst_cell_of_each_pixel():
    states = np.arange(25, dtype=np.int32).reshape(5, 5)
    states[0, :2] = states[2, 2] = -1
    values = np.zeros(25, np.int8)
    values[[13, 24]] = 9, 4
    image, block = Raster(states, (0, 0), (1, 1)).paint(values, 3)
    assert (image.tolist(), block) == ([[-1, 0, 0], [0, 9, 0], [0, 0, 4]], 2)


@pytest.mark.parametrize("shape", [(1000, 1000), (1, 100_000), (3, 4)])
def test_a_sample_is_bounded_and_never_empty(shape):
    states = np.arange(np.prod(shape), dtype=np.int32).reshape(shape)
    assert 12 <= len(Raster(states, (0, 0), (1, 1)).sample(600)[0]) <= 1400
