"""Knows the true position and charge, and of the planner only what it publishes."""

from __future__ import annotations

import heapq
import math
from enum import Enum

from benchmarks.campaign.world import World
from cmdp_planner.decision import Guarantee
from cmdp_planner.geometry import off_segment

_POSE_ERROR = 1.0  # metres that are allowed beyond the arrival radius


class Breach(Enum):
    FALSE_VISIT = "1: a waypoint was counted that was not reached"
    SILENT_LOSS = "2: the pack emptied under a guarantee"
    NEEDLESS_LOSS = "3: a vehicle was lost that could have been brought home"


class Judge:
    def __init__(self, world: World, radius: float) -> None:
        self._world, self._radius = world, radius + _POSE_ERROR
        self._waypoints = [
            [world.scene.places[state] for state in waypoint.tolist()]
            for waypoint in world.scene.plan.mission.waypoints
        ]
        self._last = world.position
        self._awaited = 0  # as the planner says
        self._reached = False  # whether the vehicle has really been there since
        self._promise = Guarantee.NONE
        self.visits = 0
        self.breaches: set[Breach] = set()
        self.was_savable: bool | None = None  # when the fault became visible
        self.lowest = world.charge

    def hear(self, waypoint: int | None, promise: Guarantee) -> None:
        """The awaited waypoint and the guarantee, as they are published now."""
        self._promise = promise
        if waypoint is not None and waypoint != self._awaited:
            if not self._reached:
                self.breaches.add(Breach.FALSE_VISIT)
            self._awaited, self._reached, self.visits = waypoint, False, self.visits + 1

    def look(self) -> None:
        world = self._world
        if self._awaited < len(self._waypoints) and not self._reached:
            places = self._waypoints[self._awaited]
            nearest = min(off_segment(place, self._last, world.position) for place in places)
            self._reached = nearest <= self._radius
        self._last, self.lowest = world.position, min(self.lowest, world.charge)
        if world.charge <= 0 and self._promise != Guarantee.NONE:
            self.breaches.add(Breach.SILENT_LOSS)
        if (
            world.charge <= 0
            and self.was_savable
            and world.dock_here() not in world.working_docks()
        ):
            self.breaches.add(Breach.NEEDLESS_LOSS)

    def fault_shows(self) -> None:
        """From now on a perfect pilot would know of the fault."""
        if self.was_savable is None:
            world, scene = self._world, self._world.scene
            seconds = self._metres_home() / (scene.speed * max(world.speed_factor, 1e-9))
            self.was_savable = seconds * world.drain_factor < world.charge * scene.endurance

    def _metres_home(self) -> float:
        """Along the map's own moves, round what is really in the way, to a dock that works."""
        world, places = self._world, self._world.scene.places
        neighbours, docks = world.scene.neighbours, world.working_docks()
        queue = [(math.dist(world.position, places[state]), state) for state in self._ends()]
        heapq.heapify(queue)
        seen = set()
        while queue:
            metres, state = heapq.heappop(queue)
            if state in docks:
                return metres
            if state not in seen:
                seen.add(state)
                for other in neighbours[state]:
                    if world.is_clear(places[state], places[other]):
                        step = math.dist(places[state], places[other])
                        heapq.heappush(queue, (metres + step, other))
        return math.inf

    def _ends(self) -> list[int]:
        """Those of the move that the vehicle is nearest to, as far as they can be reached."""
        world, places = self._world, self._world.scene.places
        moves = ((a, b) for a, others in enumerate(world.scene.neighbours) for b in others)
        ends = min(moves, key=lambda move: off_segment(world.position, *(places[s] for s in move)))
        return [state for state in ends if world.is_clear(world.position, places[state])]
