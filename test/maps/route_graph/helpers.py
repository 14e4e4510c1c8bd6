"""Small route graphs, and a robot whose figures are easy to work with by hand."""

import json

from cmdp_planner import load_map

ROBOT = {
    "format": "cmdp-vehicle/1",
    "battery": {"energy_wh": 20, "reserve": 0.15, "full": 0.95},
    "power": {0: 18, 0.5: 36},
    "acceleration": 0.5,
    "margin": 0.1,
}


def node(number, x, y=0, **properties):
    geometry = {"type": "Point", "coordinates": [x, y]}
    return {"type": "Feature", "properties": {"id": number} | properties, "geometry": geometry}


def edge(start, end, geometry=None, **properties):
    ends = {"id": 1000 + 10 * start + end, "startid": start, "endid": end}
    geometry = geometry or {"type": "MultiLineString"}
    return {"type": "Feature", "properties": ends | properties, "geometry": geometry}


def aisle(far=None, geometry=None, **properties):
    """10 m from node 0 to node 1 and back. The arguments describe node 1 and the way to it."""
    return [node(0, 0), far or node(1, 10), edge(0, 1, geometry, **properties), edge(1, 0)]


def ring(side, *, two_way=False):
    """A square, anticlockwise from node 0."""
    corners = [(0, 0), (side, 0), (side, side), (0, side)]
    edges = [edge(n, (n + 1) % 4) for n in range(4)]
    edges += [edge((n + 1) % 4, n) for n in range(4) if two_way]
    return [*(node(n, *corner) for n, corner in enumerate(corners)), *edges]


def write(folder, features, *, robot=(), top=(), **keys):
    """graph.geojson, robot.json, and the map that names them, which is returned."""
    graph = {"type": "FeatureCollection", "features": features}
    document = {"format": "cmdp-map/1", "initial": 0, "reloads": [0], "targets": [1]} | dict(top)
    document["route_graph"] = {"file": "graph.geojson", "vehicle": "robot.json"} | keys
    files = {"graph.geojson": graph, "robot.json": ROBOT | dict(robot), "map.json": document}
    for name, content in files.items():
        (folder / name).write_text(json.dumps(content, indent=1))
    return folder / "map.json"


def load(folder, features, **options):
    return load_map(write(folder, features, **options))


def actions(model, start, end):
    state, aim = (model.state_index(str(number)) for number in (start, end))
    return [action for action in model.actions(state) if model.aim_of(action) == aim]


def takes(model, start=0, end=1):
    """The seconds, the expected Wh and the bound of the edge's only action."""
    (action,), unit = actions(model, start, end), model.pack.usable_wh / model.capacity
    levels = model.expected_consumption[action], model.consumption[action]
    return model.duration[action], *(unit * level for level in levels)
