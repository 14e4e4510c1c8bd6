"""Which part of a map a picture shows: the mission, with a margin."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cmdp_planner.mission import Mission
from cmdp_planner.model import Model
from cmdp_planner.pictures.placement import Placement, Points, thinned
from cmdp_planner.site import site_of
from cmdp_planner.site.zones import Zone

_MARGIN = 0.12  # of the mission's longer side
_LEAST_SHAPE = 0.5  # a view's shorter side over its longer
_LEAST_CELLS = 20  # a side
_FEW_STATES = 1000  # a map of no more is always shown whole
_MOST_SHARE = 0.6  # of the map's area: a larger part is not worth cutting out
_NEAR_FENCE = 2.0  # times the view's area, up to which it grows to hold the fence
_MOST_VISITS = 200  # whose nearest dock is looked for


def mission_points(placement: Placement, mission: Mission, track: Points) -> Points:
    """The targets, the track and their nearest docks; with no track, every dock."""
    states = np.concatenate(mission.waypoints)[: 0 if mission.objective == "safety" else None]
    docks, track = _placed(placement.xy[mission.reloads]), _placed(track)
    targets = _placed(placement.xy[states])
    if len(track) and len(docks):
        visits = np.concatenate([thinned(targets, _MOST_VISITS), track[[0, -1]]])
        docks = docks[[np.hypot(*(docks - visit).T).argmin() for visit in visits]]
    return np.concatenate([targets, track, docks])


def framed(model: Model, placement: Placement, points: Points | None) -> Placement:
    """The part of a site or a large map around these points; with None, all of it."""
    if (site := site_of(model)) is not None:
        return _framed_site(placement, site.zones, points)
    if points is None or not len(points) or len(placement.xy) <= _FEW_STATES:
        return placement
    if (raster := placement.raster) is None:
        view, whole = _view(points), np.array(placement.bounds())
        view = view.clip(*whole)
        worthwhile = np.ptp(points, axis=0).any() and _area(view) < _MOST_SHARE * _area(whole)
        return replace(placement, view=view) if worthwhile else placement
    cos, sin = math.cos(raster.yaw), math.sin(raster.yaw)
    turn, size = np.array([[cos, sin], [-sin, cos]]), np.array(raster.cell_size)
    view = _view((points - raster.origin) @ turn.T, _LEAST_CELLS * size.max()) / size
    cells = np.array([np.floor(view[0]), np.ceil(view[1])]).clip(0, raster.states.shape[::-1])
    if not 0 < _area(cells) < _MOST_SHARE * raster.states.size:
        return placement
    (west, south), (east, north) = cells.astype(int).tolist()
    x, y = (raster.origin + (cells[0] * size) @ turn).tolist()
    part = replace(raster, states=raster.states[south:north, west:east], origin=(x, y))
    corners = part.corners()
    return replace(placement, raster=part, view=np.array([corners.min(0), corners.max(0)]))


def _framed_site(placement: Placement, zones: Sequence[Zone], points: Points | None) -> Placement:
    """With the fence, if that is near."""
    fence = [ring for zone in zones if zone.is_fence for ring in zone.outlines()]
    if points is None or not len(points):
        everything = np.concatenate([placement.xy, *(zone.outlines()[0] for zone in zones)])
        return replace(placement, view=_view(everything, margin=_MARGIN / 3))
    if not np.ptp(points, axis=0).any():
        return placement
    view = _view(points)
    with_fence = _view(np.concatenate([points, *fence]), margin=_MARGIN / 4)
    with_fence = np.array([np.minimum(view, with_fence)[0], np.maximum(view, with_fence)[1]])
    near = _area(with_fence) < _NEAR_FENCE * _area(view)
    return replace(placement, view=with_fence if near else view)


def _view(points: Points, least: float = 1.0, margin: float = _MARGIN) -> Points:
    low, high = points.min(0), points.max(0)
    sides = high - low + 2 * margin * (high - low).max()
    sides = np.maximum(sides, max(least, _LEAST_SHAPE * sides.max()))
    return np.array([(low + high - sides) / 2, (low + high + sides) / 2])


def _area(box: Points) -> float:
    return float(np.prod(box[1] - box[0]))


def _placed(xy: Points) -> Points:
    return np.asarray(xy[np.isfinite(xy).all(1)])
