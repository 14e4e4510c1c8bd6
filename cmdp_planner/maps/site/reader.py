"""The keys of a site map: the vehicle, the job, and then the flow and the zones around it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from cmdp_planner.earth import Frame
from cmdp_planner.maps.forecast.netcdf import VERTICAL
from cmdp_planner.maps.grid.in_forecast import read_request
from cmdp_planner.maps.mission.contents import MissionFile
from cmdp_planner.maps.site.forecast_flow import read_flow_field, warn_of_other_times
from cmdp_planner.maps.site.listing import Listing
from cmdp_planner.maps.site.mission_job import MissionJob, named_mission
from cmdp_planner.maps.site.place_files import WrittenPlaces, written_places
from cmdp_planner.maps.site.places import TARGET_KEYS, read_listing
from cmdp_planner.maps.site.points import degrees
from cmdp_planner.maps.site.seabed import read_seabed
from cmdp_planner.maps.site.stand_off import standing_off
from cmdp_planner.maps.site.zones import given_clearance, read_clearance, read_zones
from cmdp_planner.maps.text import quantities
from cmdp_planner.maps.text.decoding import opened
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.maps.vehicle_file import read_charge, read_laden_vehicle
from cmdp_planner.maps.vehicle_map import checked_fields
from cmdp_planner.mission import ORDERS
from cmdp_planner.roadmap import Sources, compile_site
from cmdp_planner.roadmap.other_orders import as_places, is_only_points
from cmdp_planner.site import Place, Site, SiteModel
from cmdp_planner.site.flow import Flow, SteadyFlow
from cmdp_planner.vehicle.legs import Conditions

_REQUIRED = ("vehicle",)
_OPTIONAL = (
    *("places", "mission", "payload_kg", "anchor", "z", *VERTICAL, "flow_error", "gust"),
    *("obstacles", "fence", "clearance", "seabed", "step", "charge", "max_speed", *TARGET_KEYS),
    "order",
)
_FASTEST_FLOW = 200  # m/s
_SURFACE_LAYER = 10  # metres, in which a forecast with no levels is taken at its word


def read_site(
    root: Entry, folder: Path, read: MissionFile | WrittenPlaces | None = None
) -> SiteModel:
    """The model of a map that has a `site`. Its relative paths start in `folder`.

    `read` is the mission or the places that the site names, if that file has been read already.
    """
    site, sources = _described(root, folder, read)
    with quantities.placed(root["site"]):
        return compile_site(site, sources)


def read_bare_mission(
    file: Path, mission: MissionFile, vehicle: Path | None, docks: Sequence[str]
) -> SiteModel:
    """The model of a ground station's own file: a site that has nothing but it and a vehicle."""
    return read_site(_bare_site(file, "mission", vehicle, docks), Path(), mission)


def read_bare_places(file: Path, vehicle: Path | None, docks: Sequence[str]) -> SiteModel:
    """The model of a list of places, for a first plan. A list is no tour, so any order will do."""
    root = _bare_site(file, "places", vehicle, docks)
    root["site"].value["order"] = "any"
    written = written_places(root["site"], Path())
    if not (docks or written.docks):
        written.docks = written.filed[:1]
        root.warn(
            f"no place is called a dock, so the first, {written.docks[0]!r}, is taken for one; "
            "name the real ones with --docks"
        )
    model = read_site(root, Path(), written)
    if model.site.conditions.vehicle.climb is not None and not model.site.positions[:, 2].any():
        root.warn(
            "the places have no heights, so they are planned at the docks' level, with no climb "
            "or dive; add a column `z`, or name the file as the `places` of a site that has a `z`"
        )
    return model


def _bare_site(file: Path, key: str, vehicle: Path | None, docks: Sequence[str]) -> Entry:
    if vehicle is None:
        what = "a mission file" if key == "mission" else "a list of places"
        Entry.at(str(file)).fail(
            f"{what} says nothing of the vehicle's battery; add --vehicle FILE, or name "
            f"both in a site, as its `{key}` and its `vehicle`"
        )
    with opened(vehicle):
        site = {"vehicle": str(vehicle), key: str(file)}
    return Entry.at(str(file), {"reloads": [*docks], "site": site})


def _described(
    root: Entry, folder: Path, read: MissionFile | WrittenPlaces | None
) -> tuple[Site, Sources]:
    checked_fields(
        root,
        "site",
        _REQUIRED,
        _OPTIONAL,
        other_kinds=("states", "grid"),
        why_no_capacity="a site's capacity follows from its vehicle's battery",
    )
    node = root["site"]
    conditions = _conditions(node, folder)
    file = read if isinstance(read, MissionFile) else named_mission(node, folder)
    areas = [] if file is None else file.areas
    frame: Frame | None
    if file is not None and file.items:
        for key in TARGET_KEYS.keys() & node.value:
            node[key].fail("a mission is flown as it was drawn; remove this key")
        mission = MissionJob(root, file, conditions, _anchor(node, ()))
        frame = mission.frame
        listed = read_zones(node, folder, frame, mission.drawn_places(), areas)
        listing = mission.listing([zone for zone, _ in listed], given_clearance(node))
    elif "places" in node:
        written = read if isinstance(read, WrittenPlaces) else written_places(node, folder)
        anchor = _anchor(node, written.entries.values())
        frame = anchor and Frame(anchor)
        listing = read_listing(root, written, frame)
        listed = read_zones(node, folder, frame, listing.places, [*areas, *written.areas])
    elif file is not None:
        file.entry.fail(
            "this has no waypoints or lines to fly; draw some, or name its areas as the "
            "`obstacles` or `fence` of a site"
        )
    else:
        node.fail("the key 'places' is missing; add it, or name a `mission` file")
    places, travel_z = listing.places, listing.travel_z
    flow = _flow(node, folder, frame, listing, conditions)
    ground = read_seabed(node, folder, frame, places, travel_z) if "seabed" in node else None
    _check_heights(node, conditions, {travel_z, *(place.position[2] for place in places)})
    zones = tuple(zone for zone, _ in listed)
    order = _order(node, listing)
    site = Site(
        places=tuple(Place(*place[:4]) for place in places),
        initial=listing.initial,
        docks=tuple(listing.docks),
        targets=tuple(map(tuple, listing.targets)),
        travel_z=travel_z,
        outward=listing.outward,
        drawn=listing.drawn,
        step=node["step"].number(minimum=1) if "step" in node else None,
        leaves_docks_early=_leaves_docks_early(node, conditions),
        order=order,
        conditions=conditions,
        flow=flow,
        ground=ground,
        zones=zones,
        clearance=read_clearance(node, listing, zones),
        anchor=None if frame is None else frame.anchor,
    )
    site = as_places(site) if order == "any" else site
    structures = [f"the stand-off of {place.name!r}" for place in places if place.stand_off]
    entries = [place.entry for place in places]
    return standing_off(site, places), Sources(entries, [*listed, *structures], listing.leg_entries)


def _order(site: Entry, listing: Listing) -> str:
    order = site["order"].choice(ORDERS) if "order" in site else "given"
    if order == "any" and listing.drawn is not None and not is_only_points(listing.drawn):
        site["order"].fail(
            "the mission has lines of work, commands or landings, which belong to its "
            "order; remove this key, or list its points as `places`"
        )
    return order


def _anchor(site: Entry, listed: Iterable[Entry]) -> tuple[float, float] | None:
    """The site's, or its forecast's as a grid has it, or else perhaps a place in degrees."""
    holders = [site, *(site[medium] for medium in VERTICAL if medium in site)]
    given = [holder["anchor"] for holder in holders if "anchor" in holder]
    if len(set(map(quantities.degrees, given))) > 1:
        given[1].fail("the site has another anchor; remove this one")
    places = (place for place in listed if "lat" in place and "lon" in place)
    return next(map(degrees, [*given, *places]), None)


def _conditions(site: Entry, folder: Path) -> Conditions:
    fields = site.entries()
    vehicle, payload = read_laden_vehicle(fields, folder)
    error = quantities.amount(fields.get("flow_error"))
    if error >= vehicle.top_speed:
        fields["flow_error"].fail(
            f"the vehicle's top speed is only {vehicle.top_speed:g} m/s, so it might never get "
            "anywhere; lower this, or add faster rows to its `power`"
        )
    limit = fields["max_speed"].number(minimum=0.01) if "max_speed" in fields else math.inf
    if "gust" not in fields:
        return Conditions(vehicle, payload, error, max_speed=limit)
    if not fields["gust"].is_mapping:
        fields["gust"].fail(
            "a site's gusts have a standard deviation in m/s and a time to fade; "
            "write them as {deviation: 1.0, seconds: 15}"
        )
    gust = fields["gust"].fields(("deviation", "seconds"))
    deviation = gust["deviation"].number(minimum=0, maximum=_FASTEST_FLOW)
    return Conditions(
        vehicle, payload, error, deviation, quantities.positive(gust["seconds"]), limit
    )


def _leaves_docks_early(site: Entry, conditions: Conditions) -> bool:
    pack, charger = conditions.vehicle.battery, conditions.vehicle.charger
    return "charge" in site and read_charge(site["charge"], pack, charger).leaves_early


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


def _flow(
    site: Entry, folder: Path, frame: Frame | None, listing: Listing, conditions: Conditions
) -> Flow:
    places, travel_z = listing.places, listing.travel_z
    media = [medium for medium in VERTICAL if medium in site]
    if len(media) > 1:
        site[media[1]].fail("a site has a current or a wind, not both; remove one")
    if not media:
        return SteadyFlow()
    node = site[media[0]]
    if node.is_list:
        node.numbers(2)
        if media[0] == "current" and travel_z > 0:
            site.entries().get("z", node).warn(f"z is up; for that depth, write -{travel_z:g}")
        return SteadyFlow(
            *(v.number(minimum=-_FASTEST_FLOW, maximum=_FASTEST_FLOW) for v in node.items())
        )
    request = read_request(node, media[0], folder)
    if media[0] == "current" and travel_z > 0 and request.level is None:
        site.entries().get("z", node).fail(f"z is up; write -{travel_z:g} for that depth")
    points = np.array([*(place.position for place in places), (*places[0].position[:2], travel_z)])
    with quantities.placed(node, str(request.path)):
        flow, has_levels = read_flow_field(request, frame, points)
        warn_of_other_times(request, frame, points, flow, conditions)
    if not has_levels and (farthest := np.abs(points[:, 2]).max()) > _SURFACE_LAYER:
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
