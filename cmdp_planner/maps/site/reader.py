"""The keys of a site map: the vehicle, the places, the flow, and then the mission."""

from __future__ import annotations

import math
import unicodedata
from pathlib import Path

import numpy as np

from cmdp_planner.errors import LimitError
from cmdp_planner.maps.forecast.netcdf import VERTICAL
from cmdp_planner.maps.grid import quantities
from cmdp_planner.maps.grid.in_forecast import read_request
from cmdp_planner.maps.site.build import build
from cmdp_planner.maps.site.description import Place, Site
from cmdp_planner.maps.site.flow import Flow
from cmdp_planner.maps.site.forecast_flow import ForecastFlow
from cmdp_planner.maps.site.frame import MAX_RANGE, POINT_KEYS, Frame, coordinate, degrees
from cmdp_planner.maps.site.seabed_flow import over_seabed
from cmdp_planner.maps.site.zones import read_space
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.maps.text.values import shown, suggestion
from cmdp_planner.maps.vehicle_file import load_vehicle, read_profile
from cmdp_planner.model import Model
from cmdp_planner.vehicle.legs import Conditions

MAX_PLACES = 1000

_TOP_KEYS = ("format", "initial", "reloads", "targets")
_REQUIRED = ("vehicle", "places")
_OPTIONAL = (
    *("payload_kg", "anchor", "z", *VERTICAL, "flow_error", "gust"),
    *("obstacles", "fence", "clearance", "seabed", "step"),
)
_LONGEST = 10**7  # seconds
_FASTEST_FLOW = 200  # m/s
_SURFACE_LAYER = 10  # metres, in which a forecast with no levels is taken at its word


def read_site(root: Entry, folder: Path) -> Model:
    """The model of a map that has a `site`. Its relative paths start in `folder`."""
    site = described_site(root, folder)
    with quantities.placed(root["site"]):
        return build(site)


def described_site(root: Entry, folder: Path) -> Site:
    _check_keys(root)
    node = root["site"]
    frame, conditions = Frame(_anchor(node)), _conditions(node, folder)
    places = _places(node, frame)
    initial, docks, targets = _mission(root, places)
    travel_z = coordinate(node["z"]) if "z" in node else _usual_height(places, initial, docks)
    flow = _flow(node, folder, frame, places, travel_z)
    flow = over_seabed(node, folder, frame, places, travel_z, flow)
    _check_heights(node, conditions, {travel_z, *(place.position[2] for place in places)})
    outward = 1 if "wind" in node else -1 if "current" in node else int(np.sign(travel_z))
    return Site(
        places=places,
        initial=initial,
        docks=docks,
        targets=targets,
        travel_z=travel_z,
        outward=outward,
        step=node["step"].number(minimum=1) if "step" in node else None,
        conditions=conditions,
        flow=flow,
        space=read_space(node, frame, places, flow.land(travel_z)),
        anchor=frame.anchor,
    )


def _check_keys(root: Entry) -> None:
    for key, node in root.entries().items():
        if key in ("states", "grid"):
            node.fail(f"a map has either `{key}` or a `site`; remove one")
        if key == "capacity":
            node.fail("a site's capacity follows from its vehicle's battery; remove this key")
        if key in (*_REQUIRED, *_OPTIONAL):
            node.fail("this key belongs to the site; indent it under `site`")
    for key in _TOP_KEYS:
        if key in root["site"]:
            root["site"][key].fail("this key belongs at the top level; move it out of `site`")
    root.fields(("site",), _TOP_KEYS)
    root["site"].fields(_REQUIRED, _OPTIONAL)


def _anchor(site: Entry) -> tuple[float, float] | None:
    """The site's, or its forecast's as a grid has it, or else the first place in degrees."""
    holders = [site, *(site[medium] for medium in VERTICAL if medium in site)]
    given = [holder["anchor"] for holder in holders if "anchor" in holder]
    if len(set(map(quantities.degrees, given))) > 1:
        given[1].fail("the site has another anchor; remove this one")
    places = (
        place for place in site["places"].entries().values() if "lat" in place and "lon" in place
    )
    return next(map(degrees, [*given, *places]), None)


def _conditions(site: Entry, folder: Path) -> Conditions:
    fields = site.entries()
    node = fields["vehicle"]
    vehicle = read_profile(node) if node.is_mapping else load_vehicle(quantities.file(node, folder))
    payload = quantities.amount(fields.get("payload_kg"))
    if payload and vehicle.payload_power is None:
        fields["payload_kg"].fail(
            "the vehicle does not say what a payload takes; give it a `payload_power` in W per kg, "
            "or remove this key if its `power` includes the payload"
        )
    error = quantities.amount(fields.get("flow_error"))
    if error >= vehicle.top_speed:
        fields["flow_error"].fail(
            f"the vehicle's top speed is only {vehicle.top_speed:g} m/s, so it might never get "
            "anywhere; lower this, or add faster rows to its `power`"
        )
    if "gust" not in fields:
        return Conditions(vehicle, payload, error)
    if not fields["gust"].is_mapping:
        fields["gust"].fail(
            "a site's gusts have a standard deviation in m/s and a time to fade; "
            "write them as {deviation: 1.0, seconds: 15}"
        )
    gust = fields["gust"].fields(("deviation", "seconds"))
    deviation = gust["deviation"].number(minimum=0, maximum=_FASTEST_FLOW)
    return Conditions(vehicle, payload, error, deviation, quantities.positive(gust["seconds"]))


def _places(site: Entry, frame: Frame) -> list[Place]:
    node = site["places"]
    if not node.is_mapping or not node.value:
        node.fail(
            f"expected places by name, found {shown(node.value or None)}; "
            "write each as `pad: {x: 0, y: 0}` or `pad: {lat: 47.4, lon: 8.5}`"
        )
    if len(node.value) == 1:
        node.fail("with one place there is nowhere to go; add another")
    if len(node.value) > MAX_PLACES:
        node.fail(
            f"there are {len(node.value):,} places and the limit is {MAX_PLACES:,}; split the site",
            LimitError,
        )
    places: list[Place] = []
    for name, entry in node.entries().items():
        Entry(entry.source, entry.keys, name).text()
        fields = entry.fields((), (*POINT_KEYS, "z", "dwell", "chance")) if entry.is_mapping else {}
        x, y = frame.point(entry)
        height = fields.get("z", site.entries().get("z"))
        position = (x, y, 0.0 if height is None else coordinate(height))
        if places and math.dist(position, places[0].position) > 2 * MAX_RANGE:
            entry.fail(
                f"this is over {2 * MAX_RANGE // 1000:,} km from {places[0].name!r}; check it"
            )
        dwell = fields["dwell"].number(minimum=0, maximum=_LONGEST) if "dwell" in fields else 0.0
        chance = fields["chance"].number() if "chance" in fields else 1.0
        if not 1e-9 <= chance <= 1:
            fields["chance"].fail("this is a probability; write a number above 0 and up to 1")
        places.append(Place(name, position, dwell, chance, entry))
    return places


def _mission(root: Entry, places: list[Place]) -> tuple[int | None, list[int], list[list[int]]]:
    """The initial place, the docks and the waypoints."""
    indices = {place.name: index for index, place in enumerate(places)}
    composed = {unicodedata.normalize("NFC", name): index for name, index in indices.items()}

    def index(node: Entry) -> int:
        if node.is_mapping:
            node.fail("a site's mission names places; list this one under site.places, and name it")
        name = node.text()
        found = indices.get(name, composed.get(unicodedata.normalize("NFC", name)))
        if found is None:
            advice = suggestion(name, indices) or "list it under site.places"
            node.fail(f"unknown place {shown(name)}; {advice}")
        return found

    def listed(node: Entry | None) -> list[Entry]:
        named = node is not None and isinstance(node.value, str) and node.value in indices
        return [] if node is None else [node] if named else node.items()

    top = root.entries()
    starts, docks = ([*map(index, listed(top.get(key)))] for key in ("initial", "reloads"))
    if len(starts) > 1:
        top["initial"].fail("the mission starts at one place; name just that")
    targets = []
    for waypoint in listed(top.get("targets")):
        targets.append([*map(index, listed(waypoint))])
        if not targets[-1]:
            waypoint.fail("this target is empty; name a place, or remove it")
    _check_docks(root, places, docks)
    return next(iter(starts), None), sorted(set(docks)), targets


def _check_docks(root: Entry, places: list[Place], docks: list[int]) -> None:
    if not docks:
        root.fail("the site has no dock, so every flight would run out; name one in `reloads`")
    for index, place in enumerate(places):
        if place.chance < 1 and index not in docks:
            place.entry["chance"].fail("only a dock can refuse; add this place to `reloads`")
        if place.dwell and index in docks:
            place.entry["dwell"].fail(
                "at a dock the vehicle charges; for work there, add a second place with this dwell"
            )
    if all(places[dock].chance < 1 for dock in docks):
        root["reloads"].warn(
            "every dock may refuse the vehicle, so no flight is safe; add one with no `chance`"
        )


def _usual_height(places: list[Place], initial: int | None, docks: list[int]) -> float:
    """Of the places that the vehicle only visits, the one nearest the surface sets it."""
    visited = [place for n, place in enumerate(places) if n != initial and n not in docks]
    return min((place.position[2] for place in visited or places), key=abs)


def _check_heights(site: Entry, conditions: Conditions, heights: set[float]) -> None:
    vehicle = conditions.vehicle
    missing = [key for key in ("climb", "descent") if getattr(vehicle, key) is None]
    if missing and len(heights) > 1:
        speed, watts = vehicle.assumed_descent if vehicle.climb else vehicle.assumed_climb
        site["vehicle"].warn(
            f"the site has several heights, and the vehicle has no {' or '.join(missing)}; "
            f"{speed:.3g} m/s at {watts:.4g} W is assumed, so add `{missing[0]}: "
            "{speed: ..., power: ...}` if it is slower or takes more"
        )


def _flow(site: Entry, folder: Path, frame: Frame, places: list[Place], travel_z: float) -> Flow:
    media = [medium for medium in VERTICAL if medium in site]
    if len(media) > 1:
        site[media[1]].fail("a site has a current or a wind, not both; remove one")
    if not media:
        return Flow()
    node = site[media[0]]
    if node.is_list:
        node.numbers(2)
        if media[0] == "current" and travel_z > 0:
            site.entries().get("z", node).warn(f"z is up; for that depth, write -{travel_z:g}")
        return Flow(
            *(v.number(minimum=-_FASTEST_FLOW, maximum=_FASTEST_FLOW) for v in node.items())
        )
    request = read_request(node, media[0], folder)
    if media[0] == "current" and travel_z > 0 and request.level is None:
        site.entries().get("z", node).fail(f"z is up; write -{travel_z:g} for that depth")
    points = np.array([*(place.position for place in places), (*places[0].position[:2], travel_z)])
    with quantities.placed(node, str(request.path)):
        flow = ForecastFlow(request, frame, points)
    if not flow.has_levels and (farthest := np.abs(points[:, 2]).max()) > _SURFACE_LAYER:
        node.warn(
            f"the forecast has no {VERTICAL[media[0]]}s, and is taken to hold at {farthest:g} m "
            "too; see that flow_error covers the difference"
        )
    for place, found in zip(places, flow.at(points), strict=False):
        if np.isnan(found).any():
            place.entry.fail(
                "the forecast has no value here: this is on land, under the seabed or outside it; "
                "move the place, or use a finer forecast"
            )
    return flow
