"""A planned route as files for other programs: a ground station, a GIS or a globe."""

from __future__ import annotations

from pathlib import Path

from cmdp_planner.errors import MapError, MissionError
from cmdp_planner.export.features import geojson_text, kml_text
from cmdp_planner.export.qgc_plan import plan_texts
from cmdp_planner.export.route import Route
from cmdp_planner.model import Model
from cmdp_planner.site import SiteModel

ROUTE_SUFFIXES = (".geojson", ".kml", ".plan")


def check_exportable(model: Model, start: int | None) -> int:
    """The start, if a route on this map can be put on the Earth."""
    if not isinstance(model, SiteModel):
        raise MapError(
            "only a site or a mission file has a route to write, or a .cmdp file made of one"
        )
    if model.anchor is None:
        raise MapError(
            "this map is not fixed to the Earth; give a site an `anchor: {lat: ..., lon: ...}`"
        )
    if start is None:
        raise MissionError("the map has no initial state; name one with --start")
    return start


def route_files(route: Route, path: Path, firmware: int | None = None) -> dict[Path, str]:
    """The text of each file. Several sorties as plans are NAME-1.plan, NAME-2.plan and so on."""
    suffix = path.suffix.lower()
    if suffix != ".plan":
        return {path: kml_text(route, path.stem) if suffix == ".kml" else geojson_text(route)}
    plans = plan_texts(route, firmware)
    if len(plans) == 1:
        return {path: plans[0]}
    width = len(str(len(plans)))
    return {path.with_stem(f"{path.stem}-{n:0{width}}"): plan for n, plan in enumerate(plans, 1)}
