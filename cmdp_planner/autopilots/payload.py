"""When a drawn mission's commands fall due, on a flight that may leave the route at any point.

The planner says which waypoint it awaits, and the goal shows whether the vehicle is flying the
drawn leg to it. Whatever runs, a camera or a load, runs only then.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from cmdp_planner.autopilots.frames import swap_yaw
from cmdp_planner.autopilots.orders import Orders
from cmdp_planner.autopilots.protocol import Vector
from cmdp_planner.earth import Frame
from cmdp_planner.maps.mission.commands import DELAYS, REGIONS_OF_INTEREST, Command
from cmdp_planner.maps.mission.equipment import Equipment
from cmdp_planner.model import Model
from cmdp_planner.site import Site
from cmdp_planner.site.drawn import Briefing, PayloadCommand

_ON_LINE = 1.0  # metres, as are the next three; for a goal
_JOINED, _LEFT = 3.0, 10.0  # for the vehicle, which a gust may push aside
_UNDECIDED = 2.0  # seconds for which the goal may be where the vehicle is, between two moves
# These mean something only to an autopilot that runs the mission itself.
_MARKERS = (
    Command.DO_LAND_START,
    Command.DO_RETURN_PATH_START,
    Command.JUMP_TAG,
    Command.DO_SET_RESUME_REPEAT_DIST,
)


class DueCommand(NamedTuple):
    order: PayloadCommand
    is_start: bool  # of something that runs on
    is_stop: bool


class PayloadSchedule:
    """`tick` returns the commands that are due, in order."""

    def __init__(self, model: Model, site: Site, briefing: Briefing) -> None:
        places = [site.initial or 0, *(target[0] for target in site.targets)]
        self._briefing = briefing
        self._frame = Frame(site.anchor) if site.anchor else None
        self._names = [model.names[int(target[0])] for target in model.targets]
        self._holds = [site.places[place].dwell for place in places[1:]]  # with their delays
        self._points = site.positions[places]  # leg `n` ends at waypoint `n`, point `n + 1`
        self._is_pad = [place in site.reloads for place in places]
        self._leg: int | None = None  # the awaited waypoint; past the last once all are visited
        self._script: deque[PayloadCommand] = deque()
        self._begun = False  # the awaited waypoint's commands, which have delays between them
        self._resume_at = self._reached_at = self._decided_at = math.inf
        self.is_working = False  # the vehicle is flying the drawn leg
        self._yaw: float | None = None
        self._watched: tuple[float, float] | None = None  # the region of interest
        self.as_drawn = Equipment(briefing.commands)  # had the vehicle never left the route
        self._as_sent = Equipment(briefing.commands)

    def heading(self, position: Vector) -> float | None:
        """What the mission asks for, anticlockwise of east. Each setpoint would override it."""
        if not self.is_working:
            return None
        if self._watched and math.dist(self._watched, position[:2]) > _JOINED:
            return math.atan2(self._watched[1] - position[1], self._watched[0] - position[0])
        return self._yaw

    def tick(
        self, now: float, orders: Orders, position: Vector, *, ours: bool, armed: bool
    ) -> list[DueCommand]:
        """`ours` says that the vehicle is out, and flying to this node's goals."""
        self._follow_planner(orders, position, armed=armed)
        due, was_working = [], self.is_working
        self.is_working = ours and self._is_on_the_leg(now, orders.goal, position)
        if self.is_working and not was_working:
            due += self._send(self.as_drawn.resumption())
        elif was_working and not self.is_working and self._begun:
            self._rewind(self._leg)  # the work there will be done again
        if not self.is_working:
            due += self.stop_all()
        if ours:
            self._begin_during_hold(now, position)
            due += self._run_script(now, orders, position)
        return due

    def stop_all(self) -> list[DueCommand]:
        return self._send(self._as_sent.stops())

    def _follow_planner(self, orders: Orders, position: Vector, *, armed: bool) -> None:
        before, count = self._leg, len(self._names)
        index, name = orders.awaited
        if index < 0:
            leg = count if before is not None else None
        else:  # a mission of other targets is not the drawn one
            leg = index if self._names[index : index + 1] == [name] else None
        if leg == before:
            return
        passed = [] if before is None or leg is None else self._waypoints_between(before, leg)
        if not passed or any(math.dist(self._points[n + 1], position) > _LEFT for n in passed):
            self._rewind(leg)
            if before is None and armed:  # this node may have restarted with everything running
                self._as_sent = Equipment(self._briefing.commands, self._commands_before(leg))
            return
        # The hold is over, so nothing of the last leg or of this waypoint waits any longer.
        script = [*self._script]
        if self._begun:
            del passed[0]
        else:
            script = [each for each in script if each.command != Command.CONDITION_DISTANCE]
            self._yaw = None
        script += [each for n in passed for each in self._briefing.commands[n + 1]]
        self._script = deque(each for each in script if each.command not in DELAYS)
        self._leg, self._begun = leg, False
        self._resume_at = self._reached_at = math.inf

    def _waypoints_between(self, first: int, awaited: int) -> list[int]:
        """A patrol begins again after the last."""
        if awaited > first:
            return [*range(first, awaited)]
        return [*range(first, len(self._names)), *range(awaited)]

    def _rewind(self, leg: int | None) -> None:
        """To the start of a leg, with no command repeated but those whose effect lasts."""
        self._leg, self._begun, self.is_working = leg, False, False
        self._resume_at = self._reached_at = math.inf
        self._script = deque(self._briefing.commands[0] if leg == 0 else ())
        earlier = self._commands_before(leg) if leg else []
        self.as_drawn, self._watched = Equipment(self._briefing.commands, earlier), None
        for order in earlier:
            self._aim(order, 0.0)
        self._yaw = None

    def _commands_before(self, leg: int | None) -> list[PayloadCommand]:
        count = 0 if leg is None else leg + 1
        return [order for at_one in self._briefing.commands[:count] for order in at_one]

    def _is_on_the_leg(self, now: float, goal: Vector | None, position: Vector) -> bool:
        leg = self._leg
        if goal is None or leg is None or leg == len(self._names):
            return False
        # A leg from or to a pad is flown level, at a height that its ends do not give.
        axes = 2 if self._is_pad[leg] or self._is_pad[leg + 1] else 3
        start, end = self._points[leg : leg + 2, :axes]
        length = float(np.linalg.norm(end - start))
        direction = (end - start) / (length or 1.0)

        def along_and_aside(point: Vector) -> tuple[float, float]:
            along = min(max(float((point[:axes] - start) @ direction), 0.0), length)
            return along, math.dist(point[:axes], start + along * direction)

        (aimed, goal_aside), (flown, aside) = along_and_aside(goal), along_and_aside(position)
        if aside > (_LEFT if self.is_working else _JOINED):
            return False
        if goal_aside <= _ON_LINE and aimed > min(flown + _JOINED, length - _ON_LINE):
            self._decided_at = now
            return True
        is_between_moves = math.dist(goal, position) <= _JOINED + _ON_LINE
        return self.is_working and is_between_moves and now - self._decided_at <= _UNDECIDED

    def _begin_during_hold(self, now: float, position: Vector) -> None:
        """The planner counts a waypoint only after its delays, which is too late for them."""
        leg = self._leg
        if leg is None or self._begun or not self.is_working:
            return
        commands = self._briefing.commands[leg + 1]
        delays = sum(_seconds(order) for order in commands)
        is_there = math.dist(self._points[leg + 1], position) < _JOINED
        self._reached_at = min(self._reached_at, now) if is_there else math.inf
        if delays and now - self._reached_at >= self._holds[leg] - delays:
            self._script.extend(commands)
            self._begun = True

    def _run_script(self, now: float, orders: Orders, position: Vector) -> list[DueCommand]:
        due = []
        while self._script and self._is_due(now, self._script[0], position):
            order = self._script.popleft()
            self._resume_at = math.inf
            self._aim(order, orders.yaw if self._yaw is None else self._yaw)
            if order.command in (*DELAYS, Command.CONDITION_DISTANCE):
                continue
            self.as_drawn.obey(order)
            is_held = not self.is_working and self.as_drawn.is_started_by(order)
            if not is_held and order.command != Command.CONDITION_YAW:
                due += self._send([order])
        return due

    def _is_due(self, now: float, order: PayloadCommand, position: Vector) -> bool:
        if order.command == Command.CONDITION_DISTANCE:
            if self._begun or self._leg is None or not self.is_working:
                return False
            return math.dist(self._points[self._leg + 1, :2], position[:2]) <= max(
                order.params[0] or 0.0, _JOINED
            )
        self._resume_at = min(self._resume_at, now + _seconds(order))
        return now >= self._resume_at

    def _aim(self, order: PayloadCommand, yaw: float) -> None:
        degrees, _, direction, is_relative, latitude, longitude, _ = (p or 0 for p in order.params)
        if order.command == Command.CONDITION_YAW:
            turn = math.radians(degrees)
            relative = yaw + turn if direction < 0 else yaw - turn
            self._yaw, self._watched = relative if is_relative else swap_yaw(turn), None
        elif order.command in REGIONS_OF_INTEREST and self._frame and (latitude or longitude):
            self._watched = self._frame.to_metres(latitude, longitude)
        elif order.command in (*REGIONS_OF_INTEREST, Command.DO_SET_ROI_NONE):
            self._watched = None

    def _send(self, orders: list[PayloadCommand]) -> list[DueCommand]:
        due = []
        for order in orders:
            running = len(self._as_sent.stops())
            self._as_sent.obey(order)
            is_stop = len(self._as_sent.stops()) < running
            due.append(DueCommand(order, self._as_sent.is_started_by(order), is_stop))
        return [each for each in due if each.order.command not in _MARKERS]


def _seconds(order: PayloadCommand) -> float:
    return max(order.params[0] or 0.0, 0.0) if order.command in DELAYS else 0.0
