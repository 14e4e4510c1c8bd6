"""Missions as a ground station would save them, drawn in metres east and north of home."""

import json

import pyproj

from cmdp_planner import load_map, solve
from cmdp_planner.itinerary import Flights
from test.maps.site.helpers import QUAD, as_run

HOME = (47.3977, 8.5456, 488.0)
_PROJECTION = pyproj.Proj(proj="aeqd", lat_0=HOME[0], lon_0=HOME[1], ellps="WGS84")


def degrees(x, y):
    lon, lat = _PROJECTION(x, y, inverse=True)
    return [round(lat, 9), round(lon, 9)]


def metres(lat, lon):
    return _PROJECTION(lon, lat)


def item(command, *params, frame=2):
    params = [*params, *[0] * 7][:7]
    return {"type": "SimpleItem", "command": command, "frame": frame, "params": params}


def waypoint(x, y, z=40, *, hold=0, frame=3, command=16):
    return item(command, hold, 0, 0, None, *degrees(x, y), z, frame=frame)


def takeoff(z=40):
    return waypoint(0, 0, z, command=22)


def land(x=0, y=0):
    return waypoint(x, y, 0, command=21)


def speed(value):
    return item(178, 1, value, -1)


def trigger(every):
    return item(206, every, 0, 1)


RTL = item(20)


def survey(lines, *, west=200, length=600, spacing=40, z=40, camera=True):
    """Lines from west to east and back, a little further north each."""
    items = []
    for line in range(lines):
        start, end = (west, west + length)[:: 1 if line % 2 == 0 else -1]
        items += [waypoint(start, line * spacing, z), *[trigger(25)] * camera]
        items += [waypoint(end, line * spacing, z), *[trigger(0)] * camera]
    return {
        "type": "ComplexItem",
        "complexItemType": "survey",
        "TransectStyleComplexItem": {"Items": items},
    }


def box(west, south, east, north, *, inclusion):
    corners = ((west, south), (east, south), (east, north), (west, north))
    return {"inclusion": inclusion, "polygon": [degrees(*corner) for corner in corners]}


def circle(x, y, radius, *, inclusion=False):
    return {"inclusion": inclusion, "circle": {"center": degrees(x, y), "radius": radius}}


def plan(*items, zones=(), rally=(), **mission):
    items = json.loads(json.dumps(items))
    for number, each in enumerate(simple_items(items), 1):
        each.setdefault("doJumpId", number)
    usual = {"firmwareType": 12, "vehicleType": 2, "hoverSpeed": 10, "plannedHomePosition": HOME}
    return {
        "fileType": "Plan",
        "version": 1,
        "mission": {**usual, "items": items, **mission},
        "geoFence": {
            "polygons": [zone for zone in zones if "polygon" in zone],
            "circles": [zone for zone in zones if "circle" in zone],
        },
        "rallyPoints": {"points": [[*degrees(*point), 30] for point in rally]},
    }


def simple_items(items):
    for each in items:
        yield from each.get("TransectStyleComplexItem", {"Items": [each]})["Items"]


class Folder:
    """Saves a mission beside a vehicle file, and loads it."""

    def __init__(self, path):
        self.path, self.vehicle = path, path / "quad.yaml"
        self.set_vehicle()

    def set_vehicle(self, **changes):
        self.vehicle.write_text(json.dumps({"format": "cmdp-vehicle/1", **QUAD, **changes}))

    def save(self, content, name="mission.plan"):
        file = self.path / name
        file.write_text(content if isinstance(content, str) else json.dumps(content, indent=1))
        return file

    def load(self, content, name="mission.plan", docks=None):
        return load_map(self.save(content, name), vehicle=self.vehicle, docks=docks)

    def site(self, content, name="mission.plan", top=None, **keys):
        self.save(content, name)
        site = {"vehicle": "quad.yaml", "mission": name, **keys}
        return load_map(self.save({"format": "cmdp-map/1", **(top or {}), "site": site}, "s.json"))


def route(model):
    """The fixed route, at the expected drain."""
    return as_run(Flights(solve(model, "sequence"), model.initial).fixed)


def places(model, run):
    return [model.names[state] for state in run.states if state < len(model.site.places)]


def waypoints(model):
    """Each target's position, to the centimetre."""
    return [tuple(model.positions[target[0]].round(2).tolist()) for target in model.targets]


def seconds(model, run):
    return model.duration[run.actions].sum()


def spent_wh(model, run):
    return model.expected_consumption[run.actions].sum() * model.pack.usable_wh / model.capacity
