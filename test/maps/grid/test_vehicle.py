import pytest

from cmdp_planner import LimitError, MapError, MapWarning
from test.maps.grid.helpers import BATTERY, actions, grid

MOVES = {"go": {"speed": 1, "power": 36}}


@pytest.mark.parametrize(
    ("battery", "capacity"),
    [
        ({"energy_wh": 100, "reserve": 0.1, "full": 0.95, "unit_wh": 2}, 42),
        ({"energy_wh": 100, "reserve": 0.1, "full": 0.3, "unit_wh": 0.1}, 200),  # floats give 199
    ],
)
def test_capacity_is_the_energy_between_reserve_and_full_rounded_down(battery, capacity):
    assert grid(battery=battery, moves=MOVES).capacity == capacity


@pytest.mark.parametrize(("cell_size", "units"), [(100, 20), (190, 38), (300, 30), (0.5, 25)])
def test_default_unit_is_round_and_a_twentieth_of_a_move_at_most(cell_size, units):
    battery = {"energy_wh": 100, "reserve": 0, "full": 1}
    model = grid(cell_size=cell_size, battery=battery, moves=MOVES, margin=0)
    assert model.consumption[actions(model, "r2c2")["go_east"]] == units
    assert model.capacity == pytest.approx(units * 10_000 / cell_size)


def test_a_physical_map_tells_the_node_how_much_of_the_pack_it_counts_on():
    assert grid(battery=BATTERY, moves=MOVES).usable_share == 0.8
    assert grid().usable_share is None


def test_margin_is_a_tenth_by_default():
    assert grid(cell_size=10, battery=BATTERY, moves=MOVES).consumption.min() == 110


def test_fractions_in_the_plain_form_are_rounded_toward_safety():
    with pytest.warns(MapWarning) as caught:
        model = grid(top={"capacity": 9.9}, moves={"go": {"consumption": 1.1}})
    assert len(caught) == 2
    assert (model.capacity, set(model.consumption)) == (9, {2})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"moves": MOVES}, r"moves.go.power: this needs physical units; add `battery"),
        ({"margin": 0.2}, "margin: this needs physical units"),
        ({"moves": {}}, "there are no moves"),
        ({"moves": {"go": {"consumption": 1, "slip": 1}}}, "slip: this is a probability"),
        ({"moves": {"go": {"consumption": 1, "speed": 0}}}, "write a number above 0"),
        ({"moves": {"go": {"consumtion": 1}}}, "did you mean 'consumption'"),
        ({"gust": -1}, "gust: '-1' is negative"),
        ({"battery": BATTERY}, "a battery needs moves"),
        ({"battery": BATTERY, "moves": MOVES, "top": {"capacity": 5}}, "remove one of the two"),
        ({"battery": BATTERY, "moves": {"go": {"consumption": 1}}}, "give a `power`"),
        ({"battery": BATTERY, "moves": MOVES, "hotel_power": 40}, "less than hotel_power, 40"),
        ({"battery": BATTERY, "moves": MOVES, "margin": 10}, "looks like a percentage"),
        ({"battery": {"energy_wh": 5}, "moves": MOVES}, "the key 'reserve' is missing"),
        ({"battery": BATTERY | {"reserve": 10}, "moves": MOVES}, "write 0.1 for 10%"),
        ({"battery": BATTERY | {"full": 0.1}, "moves": MOVES}, "must be more than `reserve`"),
        ({"battery": BATTERY | {"unit_wh": 81}, "moves": MOVES}, "80 Wh are less than one unit"),
    ],
)
def test_a_bad_vehicle_is_refused_with_the_remedy(keys, message):
    with pytest.raises(MapError, match=message):
        grid(**keys)


def test_a_capacity_past_the_limit_is_refused():
    with pytest.raises(LimitError, match="set a larger unit_wh"):
        grid(battery=BATTERY | {"energy_wh": 1e12, "unit_wh": 1e-9}, moves=MOVES)
