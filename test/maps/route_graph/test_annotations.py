import pytest

from cmdp_planner import MapError, MapWarning
from test.maps.route_graph.helpers import aisle, load, node, takes

PLAIN = 23  # seconds
DOOR = {"type": "open_door", "trigger": "ON_ENTER", "metadata": {"door_id": 54}}
STOP = {"type": "stop", "trigger": "NODE", "metadata": {"wait_for": 100}}


def added(tmp_path, features, **keys):
    """The seconds and the expected Wh beyond the plain aisle's."""
    plain, found = takes(load(tmp_path, aisle())), takes(load(tmp_path, features, **keys))
    assert found[2] >= 1.1 * found[1] - 0.01
    return pytest.approx((found[0] - plain[0], found[1] - plain[1]), abs=0.021)


@pytest.mark.parametrize(
    "features",
    [
        aisle(operations={"pause": STOP}),
        aisle(operations=[STOP]),
        aisle(operation={"pause": STOP}),
        aisle(node(1, 10, operations={"pause": STOP})),
        aisle(metadata={"abs_time_taken": PLAIN + 100}),
    ],
)
def test_a_wait_is_counted_at_the_power_of_standing(tmp_path, features):
    assert added(tmp_path, features) == (100, 0.5)


def test_a_wait_at_a_node_is_counted_on_arrival_only(tmp_path):
    assert takes(load(tmp_path, aisle(node(1, 10, operations=[STOP]))), 1, 0)[0] == PLAIN


def test_a_measured_time_never_makes_an_edge_cheaper(tmp_path):
    assert added(tmp_path, aisle(metadata={"abs_time_taken": 2})) == (0, 0)


@pytest.mark.parametrize(
    ("features", "name"),
    [
        (aisle(operations={"front": DOOR}), "open_door"),
        (aisle(node(1, 10, operations=[DOOR])), "open_door"),
        (aisle(operations=[{"type": "stop", "trigger": "NODE"}]), "stop"),
        (aisle(operations=[STOP | {"metadata": {"wait_for": 0, "extra_delay": 5}}]), "stop"),
        (aisle(metadata={"slope_deg": 8}), "slope_deg"),
        (aisle(metadata={"maxSpeed": 0.1}), "maxSpeed"),
        (aisle(metadata={"gate": {"wait_s": 30}}), "gate"),
        (aisle(node(1, 10, metadata={"dwell": 30})), "dwell"),
        (aisle(node(1, 10, metadata={"speed_limit": 30})), "speed_limit"),
        (aisle(speed_limit=30), "speed_limit"),
    ],
)
def test_what_may_take_time_is_refused_by_name_until_the_map_prices_it(tmp_path, features, name):
    with pytest.raises(MapError, match=rf"graph.geojson, line \d+.*`extras: {{'{name}': "):
        load(tmp_path, features)
    assert added(tmp_path, features, extras={name: {}}) == (0, 0)
    assert added(tmp_path, features, extras={name: {"seconds": 100, "wh": 2}}) == (100, 2.5)


def test_preferences_and_unknown_labels_change_nothing_and_are_named_once(tmp_path):
    features = aisle(cost=9, overridable=False, metadata={"penalty": 5, "aisle_number": 14})
    with pytest.warns(MapWarning, match="'cost', 'penalty', 'aisle_number' counted for") as caught:
        assert added(tmp_path, features) == (0, 0)
    assert len(caught) == 1


def test_blanks_and_the_defaults_that_nav2_saves_are_passed_in_silence(tmp_path):
    metadata = {"class": "aisle", "delay": 0, "slope": None}
    features = aisle(cost=0.0, overridable=True, metadata=metadata, operations=None, wait=None)
    assert added(tmp_path, features) == (0, 0)


def test_a_speed_limit_that_looks_like_a_share_is_a_percentage_with_a_warning(tmp_path):
    with pytest.warns(MapWarning, match="allows 0.85% of the top speed; write 85"):
        model = load(tmp_path, aisle(metadata={"speed_limit": 0.85}))
    assert model.speed[0] == pytest.approx(0.5 * 0.0085)


@pytest.mark.parametrize(
    ("properties", "message"),
    [
        ({"metadata": {"speed_limit": -5}}, "speed_limit: '-5' is negative"),
        ({"metadata": {"speed_limit": "50%"}}, "speed_limit: .*percent"),
        ({"metadata": {"abs_speed_limit": "slow"}}, "expected a number"),
        ({"metadata": '{"speed_limit": 5}'}, "metadata: expected `key: value` pairs"),
        ({"operations": {"door": {"trigger": "NODE"}}}, "has no `type`"),
    ],
)
def test_a_malformed_annotation_is_refused(tmp_path, properties, message):
    with pytest.raises(MapError, match=message):
        load(tmp_path, aisle(**properties))
