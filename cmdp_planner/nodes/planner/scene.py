"""One leg of a strategy as standard visualization messages, of a size that no map can exceed."""

from __future__ import annotations

import array
import math
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from nav_msgs.msg import OccupancyGrid
from numpy.typing import NDArray
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from cmdp_planner.mission import ORDERED
from cmdp_planner.pictures.canvas import shortened
from cmdp_planner.pictures.framing import framed, mission_points
from cmdp_planner.pictures.placement import Raster, by_position, thinned
from cmdp_planner.pictures.regions import DOCK, ROUTE, TARGET, Region, regions
from cmdp_planner.strategy import Strategy

MOST_PIXELS = 512  # a side
MOST_POINTS = 1000  # a marker

# In the costmap palette of RViz and Foxglove, 1 to 98 run from blue to red.
LEAST, FULL, ONLY_SAFE, LOST, OBSTACLE = 1, 98, 99, 100, -1

_MOST_NUMBERS = 60
_WHITE = "#ffffff"


class Scene:
    """On a map without positions, its messages only clear the view."""

    def __init__(self, strategy: Strategy, waypoint: int, frame_id: str) -> None:
        self._model, self._frame_id = strategy.model, frame_id
        self._places = self._model.positions
        self.levels: OccupancyGrid | None = None
        self.landmarks = self._replacing([])
        placement = by_position(self._model)
        if placement is None or self._places is None:
            self._places = None
            return
        # Markers suit the mission's size. The levels cover the map: the vehicle may be anywhere.
        start = placement.xy[[] if self._model.initial is None else [self._model.initial]]
        points = mission_points(placement, strategy.mission, start)
        low, high = framed(self._model, placement, points).bounds()
        raster, extent = placement.raster, float((high - low).max())
        self._size = (
            extent / 30 if raster is None else max(0.6 * min(raster.cell_size), extent / 60)
        )
        self._middle = np.append((low + high) / 2, np.nan_to_num(self._places[0, 2]))
        values = _level_values(strategy, waypoint)
        markers = self._landmarks(strategy, waypoint)
        if raster is None:
            markers.append(self._states(values))
        else:
            self.levels = self._grid(raster, values)
        self.landmarks = self._replacing(markers)

    def decision(self, decision: Any) -> MarkerArray:
        """The vehicle's state in the colour of its guarantee, its action, and both in words."""
        if self._places is None:
            return self._replacing([])
        model, markers, place = self._model, [], self._middle
        state = model.names.find(decision.state)
        if state is not None and self._placed(state):
            place = self._places[state]
            region = {
                decision.GUARANTEE_MISSION: Region.MISSION,
                decision.GUARANTEE_SAFETY: Region.SAFE,
            }.get(decision.guarantee, Region.LOST)
            markers.append(self._marker("state", Marker.SPHERE, region.colour, 1.1, place))
            acts = decision.command == decision.ACT
            action = model.find_action(state, decision.action) if acts else None
            if action is not None and (aim := model.aim_of(action)) != state and self._placed(aim):
                arrow = self._marker("action", Marker.ARROW, ROUTE, 0.3)
                arrow.scale.y, arrow.scale.z = 0.7 * self._size, 0.0  # 0: the viewer's own head
                arrow.points = [_point(place), _point(self._places[aim])]
                markers.append(arrow)
        return self._replacing([*markers, self._text("words", _words(decision), place, 2.5)])

    def _landmarks(self, strategy: Strategy, waypoint: int) -> list[Marker]:
        mission = strategy.mission
        lost = np.setdiff1d(self._model.reloads, mission.reloads)
        awaited = mission.waypoints[waypoint][: 0 if mission.objective == "safety" else None]
        markers = [
            self._several("docks", Marker.CUBE_LIST, DOCK, 0.8, mission.reloads),
            self._several("unavailable docks", Marker.CUBE_LIST, "#8c949d", 0.8, lost),
            self._several("targets", Marker.SPHERE_LIST, TARGET, 1.0, awaited),
        ]
        if mission.objective in ORDERED and self._places is not None:
            others = np.setdiff1d(np.concatenate(mission.waypoints), awaited)
            markers.append(
                self._several("other waypoints", Marker.SPHERE_LIST, _WHITE, 0.9, others)
            )
            for index, states in enumerate(mission.waypoints[:_MOST_NUMBERS]):
                if len(states) and self._placed(states[0]):
                    number = str(index + 1)  # as in the log
                    markers.append(self._text("numbers", number, self._places[states[0]], 1.2))
                    markers[-1].id = index
        return [marker for marker in markers if marker.points or marker.text]

    def _states(self, values: NDArray[np.int8]) -> Marker:
        """Loose states, in the colours that the grid of levels would have."""
        assert self._places is not None
        states = thinned(np.flatnonzero(self._placed(slice(None))), MOST_POINTS)
        marker = self._several("states", Marker.SPHERE_LIST, _WHITE, 0.5, states)
        special = {ONLY_SAFE: "#00ffff", LOST: "#ff00ff"}
        marker.colors = [
            _colour(
                special.get(value) or f"#{value * 255 // 100:02x}00{255 - value * 255 // 100:02x}"
            )
            for value in values[states].tolist()
        ]
        return marker

    def _grid(self, raster: Raster, values: NDArray[np.int8]) -> OccupancyGrid:
        image, block = raster.paint(values, MOST_PIXELS)
        # An occupancy grid has square pixels, so oblong cells are sampled.
        pixel = np.multiply(raster.cell_size[::-1], block)
        extent = pixel * image.shape
        resolution = max(pixel.min(), extent.max() / MOST_PIXELS)
        for axis in (0, 1):
            centres = (np.arange(max(1, round(extent[axis] / resolution))) + 0.5) * resolution
            image = image.take((centres / pixel[axis]).astype(np.intp), axis, mode="clip")
        grid = OccupancyGrid()
        grid.header.frame_id = self._frame_id
        grid.info.resolution = float(resolution)
        grid.info.height, grid.info.width = image.shape
        grid.info.origin.position = _point(np.array([*raster.origin, self._middle[2]]))
        grid.info.origin.orientation.z = math.sin(raster.yaw / 2)
        grid.info.origin.orientation.w = math.cos(raster.yaw / 2)
        grid.data = array.array("b", image.astype(np.int8).tobytes())
        return grid

    def _placed(self, states: Any) -> Any:
        assert self._places is not None
        return np.isfinite(self._places[states, :2]).all(-1)

    def _several(self, name: str, kind: int, colour: str, size: float, states: Any) -> Marker:
        assert self._places is not None
        marker = self._marker(name, kind, colour, size)
        shown = thinned(states[self._placed(states)], MOST_POINTS)
        marker.points = [_point(place) for place in self._places[shown]]
        return marker

    def _text(self, name: str, text: str, place: NDArray[np.float64], lift: float) -> Marker:
        above = np.nan_to_num(place) + self._size * np.array([0, lift, 1])
        marker = self._marker(name, Marker.TEXT_VIEW_FACING, _WHITE, 0.9, above)
        marker.text = text
        return marker

    def _marker(self, name: str, kind: int, colour: str, size: float, place: Any = None) -> Marker:
        """Its stamp stays zero, which a viewer reads as "with the latest transform"."""
        marker = Marker(ns=name, type=kind, color=_colour(colour))
        marker.header.frame_id = self._frame_id
        marker.scale.x = marker.scale.y = marker.scale.z = size * self._size
        if place is not None:
            marker.pose.position = _point(place)
        return marker

    def _replacing(self, markers: list[Marker]) -> MarkerArray:
        clear = Marker(action=Marker.DELETEALL)
        clear.header.frame_id = self._frame_id
        return MarkerArray(markers=[clear, *markers])


def _level_values(strategy: Strategy, waypoint: int) -> NDArray[np.int8]:
    """Per state, its least level as a share of the capacity, rounded up, or why it has none."""
    capacity = strategy.mission.capacity
    needed = np.minimum(strategy.legs[waypoint].min_level, capacity)
    values = np.array(LEAST - (-needed * (FULL - LEAST) // max(capacity, 1)), np.int8)
    region = regions(strategy, waypoint, capacity)
    values[region == Region.SAFE] = ONLY_SAFE
    values[region >= Region.LOST] = LOST
    return values


def _words(decision: Any) -> str:
    commands = {decision.HOLD: "HOLD", decision.RECHARGE: "RECHARGE", decision.DONE: "DONE"}
    level = "unknown" if decision.level < 0 else decision.level
    needs = "" if decision.required_level < 0 else f", needs {decision.required_level}"
    lines = (
        commands.get(decision.command, decision.action),
        f"level {level}{needs}",
        decision.reason,
    )
    return "\n".join(shortened(line, 80) for line in lines if line)


def _point(place: NDArray[np.float64]) -> Point:
    x, y, z = (value if math.isfinite(value) else 0.0 for value in place.tolist())
    return Point(x=x, y=y, z=z)


def _colour(code: str) -> ColorRGBA:
    red, green, blue = (part / 255 for part in bytes.fromhex(code[1:]))
    return ColorRGBA(r=red, g=green, b=blue, a=1.0)
