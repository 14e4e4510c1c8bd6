"""What a mission's items make the vehicle do: its waypoints, holds, speeds and landings.

A mission that ends in the air goes on to a dock, and items after a return are another flight. A
vehicle that lands at no dock waits at its hovering power. A gripper is allowed 5 s.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable

from cmdp_planner.maps.mission import commands
from cmdp_planner.maps.mission.altitudes import Altitude, Altitudes, Medium
from cmdp_planner.maps.mission.commands import Command, name_of
from cmdp_planner.maps.mission.contents import Degrees, Item, MissionFile
from cmdp_planner.maps.mission.jumps import Order, in_order
from cmdp_planner.maps.mission.refusals import check_frame, check_wings, refuse, refuse_switch
from cmdp_planner.maps.mission.waypoints import Arrival, Waypoint
from cmdp_planner.site.drawn import PayloadCommand

USUAL_HEIGHT = 10.0  # metres above home, for a drone whose mission never climbs clear of it

_NEAR = 1e-5  # degrees: about a metre
_LONGEST = 10**7  # seconds


class Itinerary:
    """Reads the items in the order in which an autopilot would.

    Args:
        height: that of a waypoint which gives none, if the site says.
        switches: whether the vehicle file covers what servos and relays switch on.
    """

    def __init__(
        self, file: MissionFile, medium: Medium, height: float | None, switches: bool
    ) -> None:
        self._file, self._medium = file, medium
        self._altitudes = Altitudes(file, medium, height, self._warn_once)
        self.home = file.home or _first_position(file)
        self.opening: list[PayloadCommand] = []  # obeyed before the first waypoint
        self.waypoints: list[Waypoint] = []
        self._speed, self._names = file.speed, Counter[str]()
        self._warned: set[str] = set()
        self._readers: dict[int, Callable[[Item], None]] = {
            **dict.fromkeys(commands.HARMLESS, self._keep),
            **dict.fromkeys(commands.SWITCHES, self._keep if switches else refuse_switch),
            **dict.fromkeys(commands.ACTUATORS, self._keep if switches else self._actuate),
            **dict.fromkeys(commands.DELAYS, self._delay),
            Command.DO_GRIPPER: self._grip,
            Command.NAV_SPLINE_WAYPOINT: self._spline,
            Command.NAV_WAYPOINT: self._waypoint,
            Command.NAV_LOITER_TIME: self._waypoint,
            Command.NAV_LOITER_TO_ALT: self._level_then_climb,
            Command.CONDITION_GATE: self._gate,
            Command.NAV_TAKEOFF: self._take_off,
            Command.NAV_LAND: self._land,
            Command.NAV_RETURN_TO_LAUNCH: self._land,
            Command.DO_CHANGE_SPEED: self._change_speed,
            Command.DO_SET_HOME: self._set_home,
        }
        order = in_order(file.items)
        for item in order.once:
            self._read(item)
        if order.endless_jump is not None:
            self._patrol(order, order.endless_jump)

    def _read(self, item: Item) -> None:
        self._readers.get(item.command, refuse)(item)
        if not item.continues and self._is_under_way:
            self._wait_for_operator(item)

    def _patrol(self, order: Order, jump: Item) -> None:
        """One lap, and then the next as far as the first waypoint at which the two agree."""
        before = len(self.waypoints)
        for item in order.lap:
            self._read(item)
        first_lap = self.waypoints[before:]
        if len({waypoint.position for waypoint in first_lap}) > 1:
            for item in order.lap:
                self._read(item)
                again = self.waypoints[-1]
                if again is first_lap[-1] or again.arrival is not Arrival.STOP:
                    continue
                for index, first in enumerate(first_lap):
                    if first.entry is again.entry and first.is_at(again):
                        self._close_lap(before + index, jump)
                        return
        jump.entry.fail("DO_JUMP repeats for ever and goes nowhere; give it a number of repeats")

    def _close_lap(self, start: int, jump: Item) -> None:
        """The last waypoint is where the lap starts, and only ends the leg that closes it."""
        first, second, *_ = lap = self.waypoints[start:]
        for waypoint in lap:
            waypoint.is_in_lap = True
        lap[-1].hold = 0.0
        if first.speed == second.speed != lap[-1].speed:
            jump.entry.warn(
                "an autopilot would begin each later lap at the speed that the last one ends "
                "with, and all are planned like the first; set a speed at the loop's start"
            )
        if lap[-2].arrival is not Arrival.STOP:
            self.waypoints.pop()

    @property
    def _is_under_way(self) -> bool:
        return bool(self.waypoints) and self.waypoints[-1].arrival is Arrival.STOP

    @property
    def _here(self) -> Degrees:
        return self.waypoints[-1].position if self.waypoints else self.home

    def _altitude(self, item: Item) -> Altitude:
        if not self._is_under_way:
            return self._altitudes.of(item, None)
        last = self.waypoints[-1]
        return self._altitudes.of(item, Altitude(last.z, last.above_sea))

    def _waypoint(self, item: Item) -> None:
        z, above_sea = self._altitude(item)
        position = item.position or self._here
        if self._medium is Medium.AIR and not self._is_under_way and position != self._here:
            self._add(item, self._here, z if z > 0 else USUAL_HEIGHT, above_sea, "takeoff")
        waypoint = self._add(item, position, z, above_sea)
        waypoint.hold, yaw = _seconds(item), item.params[3]
        # Only to PX4 does a yaw of 0 mean north. Other files have it where none was set.
        is_set = not math.isnan(yaw) and (yaw or self._file.firmware == commands.PX4)
        if is_set and item.command == Command.NAV_WAYPOINT:
            waypoint.yaw = yaw

    def _spline(self, item: Item) -> None:
        self._warn_once(
            item,
            "spline",
            "splines are planned as straight legs, with a stop at each waypoint; the autopilot's "
            "curves are longer and may cross a zone, so fly what `convert` writes",
        )
        self._waypoint(item)

    def _gate(self, item: Item) -> None:
        """PX4 runs the next commands as it passes a gate. As a waypoint, it can end a sortie."""
        if item.params[1] == 1 or not self._is_under_way:
            self._waypoint(item._replace(params=(0.0, *item.params[1:])))
        else:
            self._level_to(item)

    def _level_to(self, item: Item) -> None:
        check_frame(item, has_altitude=False)
        last = self.waypoints[-1]
        self._add(item, item.position or self._here, last.z, last.above_sea)

    def _level_then_climb(self, item: Item) -> None:
        if self._is_under_way:
            self._level_to(item)
        self._waypoint(item._replace(params=(0.0, *item.params[1:])))

    def _take_off(self, item: Item) -> None:
        """Straight up. PX4 then goes to the item's position, and ArduPilot does not."""
        if self._medium is not Medium.AIR:
            return
        if item.params[0] > 0 and self._file.vehicle_type == commands.UNKNOWN_VEHICLE:
            check_wings(item, self._file.items)
        z, above_sea = self._altitude(item)
        there = None if self._file.firmware == commands.ARDUPILOT else item.position
        moves_on = there is not None and math.dist(there, self._here) > _NEAR
        self._add(item, self._here, z, above_sea, "takeoff" if moves_on else "")
        if there is not None and moves_on:
            self._add(item, there, z, above_sea)

    def _land(self, item: Item) -> None:
        if not self._is_under_way:
            if item.command != Command.NAV_LAND and math.dist(self._here, self.home) > 5 * _NEAR:
                item.entry.warn(
                    "a vehicle that has landed does not return to launch; add a take-off first"
                )
            if item.position in (None, self._here) or item.command != Command.NAV_LAND:
                return
            item.entry.fail(
                f"{name_of(item.command)} comes before a take-off; add one, or remove it"
            )
        if item.command == Command.NAV_RETURN_TO_LAUNCH:
            self._add(item, self.home, 0.0).arrival = Arrival.RETURN
            return
        given = self._medium is Medium.AIR and abs(item.params[6]) > 0
        # Ground stations leave a flying height in this field, so only lower ground is believed.
        ground = min(self._altitude(item)[0], 0.0) if given else 0.0
        self._add(item, item.position or self._here, ground).arrival = Arrival.LAND

    def _change_speed(self, item: Item) -> None:
        kind, speed, throttle = item.params[:3]
        if kind >= 2:
            item.entry.fail(
                f"{name_of(item.command)} sets a vertical speed here; remove it, and give that "
                "speed in the vehicle file's `climb` or `descent`"
            )
        if speed > 0:
            self._speed = speed
        elif speed == -2:  # the default again
            self._speed = self._file.speed
        elif throttle > 0:
            item.entry.fail(f"{name_of(item.command)} sets only a throttle here; give it a speed")
        if self._is_under_way and any(
            order.command in (Command.CONDITION_DELAY, Command.CONDITION_DISTANCE)
            for order in self.waypoints[-1].commands
        ):
            self._warn_once(
                item,
                "condition",
                "this speed waits for a condition, and is planned from the waypoint before it; "
                "fly what `convert` writes",
            )

    def _set_home(self, item: Item) -> None:
        """Before the take-off, "where the vehicle is" changes nothing."""
        if self.waypoints or not (item.params[0] == 1 or item.position == self.home):
            item.entry.fail(
                f"{name_of(item.command)} moves home; remove it, and plan from the home that "
                "you want"
            )

    def _delay(self, item: Item) -> None:
        if self._is_under_way and item.params[0] < 0:
            item.entry.fail(
                f"{name_of(item.command)} waits for a time of day here; give it in seconds"
            )
        if self.waypoints:
            self.waypoints[-1].hold += math.inf if item.params[0] < 0 else _seconds(item)
        self._keep(item)

    def _grip(self, item: Item) -> None:
        if self.waypoints:
            self.waypoints[-1].hold += commands.GRIPPER_SECONDS
        self._keep(item)

    def _actuate(self, item: Item) -> None:
        self._warn_once(
            item,
            "actuator",
            f"whatever {name_of(item.command)} drives must be in the vehicle file's `power`; if it "
            "is, name this file in a site as `mission: {file: ..., switches: true}`",
        )
        self._keep(item)

    def _keep(self, item: Item) -> None:
        params = tuple(None if math.isnan(value) else value for value in item.params)
        order = PayloadCommand(item.command, item.frame, params)
        (self.waypoints[-1].commands if self.waypoints else self.opening).append(order)

    def _wait_for_operator(self, item: Item) -> None:
        problem = f"{name_of(item.command)} has autocontinue off, so PX4 waits for the operator"
        if self._file.firmware == commands.PX4:
            item.entry.fail(f"{problem}; turn it on, and give the waypoint a hold time")
        if self._file.firmware != commands.ARDUPILOT:
            self._warn_once(item, "waiting", f"{problem}; that time is not counted")

    def _add(
        self, item: Item, position: Degrees, z: float, above_sea: bool = False, name: str = ""
    ) -> Waypoint:
        if self.waypoints and self.waypoints[-1].arrival is Arrival.RETURN:
            self._warn_once(
                item,
                "return",
                "this comes after a return to launch, where an autopilot ends the mission; it is "
                "planned as another flight, so remove it if it is not one",
            )
        survey = 0 if name else item.survey
        is_take_off = bool(name) or item.command == Command.NAV_TAKEOFF
        name = name or item.name or f"wp{item.number}"
        self._names[name] += 1
        if self._names[name] > 1:
            name += f" ({self._names[name]})"
        waypoint = Waypoint(name, position, z, item.entry, self._speed, above_sea, survey)
        waypoint.is_take_off = is_take_off
        self.waypoints.append(waypoint)
        return waypoint

    def _warn_once(self, item: Item, topic: str, problem: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            item.entry.warn(problem)


def _first_position(file: MissionFile) -> Degrees:
    moves = (
        i for i in file.items if i.command < Command.NAV_ROI or i.command in commands.WAYPOINTS
    )
    first = next((item for item in moves if item.position is not None), None)
    if first is None or first.position is None:
        file.entry.fail("the mission has no home, and no item with a position; add some")
    if first.command != Command.NAV_TAKEOFF:
        first.entry.warn("the file has no home, so the dock is taken to be under this point")
    return first.position


def _seconds(item: Item) -> float:
    if item.params[0] > _LONGEST:
        item.entry.fail(f"this waits for {item.params[0]:g} s; write a shorter time")
    return item.params[0] if item.params[0] > 0 else 0.0
