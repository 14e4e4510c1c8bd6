import pytest

from cmdp_planner import MapError, MapWarning
from test.maps.route_graph.helpers import aisle, edge, load, node, ring, takes
from test.maps.samples import assert_same

BENT = [[0, 0], [5, 12], [10, 0]]


def point(number, *coordinates):
    return node(number, 0) | {"geometry": {"type": "Point", "coordinates": coordinates}}


@pytest.mark.parametrize(
    "features",
    [
        aisle()[::-1],
        aisle(geometry={"type": "LineString", "coordinates": [[0, 0], [10, 0]]}),
        aisle(geometry={"type": "MultiLineString", "coordinates": [[[10, 0], [0, 0]]]}),
        aisle(geometry={"type": "LineString", "coordinates": [[0, 0], [99, 0]]}),  # a stale line
        aisle(geometry={"type": "LineString", "coordinates": None}),
        aisle(node(1.0, 10, frame="map"), startid="0"),
        aisle(node(1, 10, frame="/map")),
        aisle(point(1, 10, 0, 0)),
        aisle(id=edge(1, 0)["properties"]["id"]),  # Nav2's own depot repeats the ids of edges
        [*aisle(), edge(0, 1), edge(1, 1)],
        [*aisle(), {"geometry": {"type": "Polygon"}}, {"geometry": None, "properties": None}],
    ],
)
def test_the_same_graph_written_another_way_is_the_same_model(tmp_path, features):
    assert_same(load(tmp_path, aisle()), load(tmp_path, features))


@pytest.mark.parametrize(
    "geometry",
    [
        {"type": "LineString", "coordinates": BENT},
        {"type": "MultiLineString", "coordinates": [BENT]},
        {"type": "MultiLineString", "coordinates": [BENT[:2], BENT[1:]]},
    ],
)
def test_a_line_with_bends_counts_at_its_drawn_length(tmp_path, geometry):
    assert takes(load(tmp_path, aisle(geometry=geometry)))[0] == 26 / 0.5 + 3


def test_of_parallel_edges_the_worst_counts(tmp_path):
    slow = aisle(metadata={"abs_speed_limit": 0.1})
    for features in ([*slow, edge(0, 1)], [edge(0, 1), *slow]):
        assert_same(load(tmp_path, slow), load(tmp_path, features))


def test_states_are_named_by_id_and_stand_at_their_coordinates(tmp_path):
    features = [node(70, -3, 4), node(9, 1.5), edge(9, 70), edge(70, 9)]
    model = load(tmp_path, features, top={"initial": 70, "reloads": 9, "targets": [[9, 70]]})
    assert list(model.names) == ["9", "70"]
    assert model.positions.tolist() == [[1.5, 0, 0], [-3, 4, 0]]
    assert (model.initial, model.reloads.tolist(), model.anchor) == (1, [0], None)


def test_a_graph_in_another_frame_says_which_the_adapter_needs(tmp_path):
    with pytest.warns(MapWarning, match="frame 'odom'; make that the adapter's frame_id"):
        load(tmp_path, [node(0, 0, frame="odom"), node(1, 10, frame="odom"), *aisle()[2:]])


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([*aisle(), node(1, 20)], r"features\[4\]: two nodes have the id 1"),
        ([*aisle(), edge(1, 7)], "endid: no Point has the id 7"),
        ([*aisle(), edge(0, 1) | {"properties": {"id": 5}}], "MultiLineString has no `startid`"),
        ([*aisle(), node(2, 0) | {"properties": None}], "Point has no `id`"),
        ([*aisle(), edge(0, 1) | {"geometry": None}], "Nav2 would drop this edge"),
        ([*aisle(), node(-1, 0)], "'-1' is negative"),
        ([*aisle(), node(2.5, 0)], "not whole"),
        ([*aisle(), point(2, 5)], "found a list of 1"),
        ([*aisle(), node(2, float("nan"))], "write a finite one"),
        ([*aisle(), node(2, 1e300)], "m away"),
        ([*aisle(), node(2, 0) | {"geometry": {"type": "Point"}}], "has no `coordinates`"),
        (aisle(node(1, 10, frame="floor_2")), "frames 'map', 'floor_2', and only tf"),
        ([point(0, 0, 0, 0), point(1, 10, 0, 3), *aisle()[2:]], "different heights"),
        ([node(0, 0), point(1, 10, 0, 0), point(2, 9, 0, 3), *aisle()[2:]], "different heights"),
        (ring(0.0004), "may be degrees"),
        (aisle()[:2], "no edge joins two nodes"),
        ([], "no edge joins two nodes"),
        (None, "no list of `features`"),
    ],
)
def test_a_wrong_graph_is_refused_with_its_place(tmp_path, features, message):
    with pytest.raises(MapError, match=rf"graph.geojson, line \d+.*{message}"):
        load(tmp_path, features)
