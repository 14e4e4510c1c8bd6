"""What a mission's items make the vehicle do: its waypoints, holds, speeds and landings."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto

from cmdp_planner.maps.mission import commands
from cmdp_planner.maps.mission.camera import Camera
from cmdp_planner.maps.mission.commands import Command, name_of
from cmdp_planner.maps.mission.contents import Degrees, Item, MissionFile
from cmdp_planner.maps.mission.jumps import in_order
from cmdp_planner.maps.mission.refusals import check_frame, refuse, refuse_switch
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.site.drawn import PayloadCommand

USUAL_HEIGHT = 10.0  # metres above home, for a drone whose mission never climbs clear of it

_HIGHEST = 20_000  # metres from home, up or down
_LONGEST = 10**7  # seconds


class Medium(Enum):
    AIR = auto()
    WATER = auto()  # under its surface
    SURFACE = auto()  # of land or water, where altitudes mean nothing


class Arrival(Enum):
    STOP = auto()
    LAND = auto()  # level to the point above it, and then down
    RETURN = auto()  # likewise, but at the travel height


@dataclass
class Waypoint:
    name: str
    position: Degrees
    z: float  # above home
    entry: Entry
    speed: float | None  # on the way here, where the mission sets it
    is_line: bool  # the way here is the work, as in a survey
    above_sea: bool = False  # how the file gave its altitude
    arrival: Arrival = Arrival.STOP
    hold: float = 0.0
    commands: list[PayloadCommand] = field(default_factory=list)  # obeyed on arriving


def medium_of(file: MissionFile) -> Medium:
    if file.vehicle_type in (commands.ROVER, commands.BOAT):
        return Medium.SURFACE
    if file.vehicle_type:
        return Medium.WATER if file.vehicle_type == commands.SUBMARINE else Medium.AIR
    if any(item.command == Command.NAV_TAKEOFF for item in file.items):
        return Medium.AIR
    heights = [_above_home(file, i) for i in file.items if i.command == Command.NAV_WAYPOINT]
    if any(height > 0 for height in heights):
        return Medium.AIR
    return Medium.WATER if any(height < 0 for height in heights) else Medium.SURFACE


class Itinerary:
    """Reads the items in the order in which an autopilot would.

    Args:
        height: that of a waypoint which gives none, if the site says.
        switches: whether the vehicle file covers what servos and relays switch on.
    """

    def __init__(
        self, file: MissionFile, medium: Medium, height: float | None, switches: bool
    ) -> None:
        self._file, self._medium, self._height = file, medium, height
        self.home = file.home or _first_position(file)
        self.opening: list[PayloadCommand] = []  # obeyed before the first waypoint
        self.waypoints: list[Waypoint] = []
        self._speed, self._survey = file.speed, 0
        self._camera, self._names = Camera(), Counter[str]()
        self._warned: set[str] = set()
        # Mapping tools fill in a third coordinate of 0 where nobody gave one.
        self._is_flat = file.is_drawing and not any(abs(i.params[6]) > 0 for i in file.items)
        readers: dict[int, Callable[[Item], None]] = {
            **dict.fromkeys(commands.HARMLESS, self._keep),
            **dict.fromkeys(commands.SWITCHES, self._keep if switches else refuse_switch),
            **dict.fromkeys(commands.DELAYS, self._delay),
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
        for item in in_order(file.items):
            readers.get(item.command, refuse)(item)
            if not item.continues and self._is_under_way:
                self._wait_for_operator(item)

    @property
    def _is_under_way(self) -> bool:
        return bool(self.waypoints) and self.waypoints[-1].arrival is Arrival.STOP

    @property
    def _here(self) -> Degrees:
        return self.waypoints[-1].position if self.waypoints else self.home

    def _waypoint(self, item: Item) -> None:
        z, above_sea = self._altitude(item)
        position = item.position or self._here
        if self._medium is Medium.AIR and not self._is_under_way and position != self._here:
            self._add(item, self._here, z if z > 0 else USUAL_HEIGHT, above_sea, "takeoff")
        self._add(item, position, z, above_sea).hold = _seconds(item)

    def _gate(self, item: Item) -> None:
        """PX4 runs the next commands as it passes a gate. As a waypoint, it can end a sortie."""
        uses_altitude = item.params[1] == 1 or not self._is_under_way
        altitude = item.params[6] if uses_altitude else 0.0
        self._waypoint(item._replace(params=(0.0, *item.params[1:6], altitude)))

    def _level_then_climb(self, item: Item) -> None:
        if self._is_under_way:
            last = self.waypoints[-1]
            self._add(item, item.position or self._here, last.z, last.above_sea)
        self._waypoint(item._replace(params=(0.0, *item.params[1:])))

    def _take_off(self, item: Item) -> None:
        """Straight up. PX4 then goes to the item's position, and ArduPilot does not."""
        if self._medium is not Medium.AIR:
            return
        z, above_sea = self._altitude(item)
        there = None if self._file.firmware == commands.ARDUPILOT else item.position
        moves_on = there is not None and math.dist(there, self._here) > 1e-5
        self._add(item, self._here, z, above_sea, "takeoff" * moves_on)
        if there is not None and moves_on:
            self._add(item, there, z, above_sea)

    def _land(self, item: Item) -> None:
        if not self._is_under_way:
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
        if self._is_under_way:
            if item.params[0] < 0:
                item.entry.fail(
                    f"{name_of(item.command)} waits for a time of day here; give it in seconds"
                )
            self.waypoints[-1].hold += _seconds(item)
        self._keep(item)

    def _keep(self, item: Item) -> None:
        params = tuple(None if math.isnan(value) else value for value in item.params)
        order = PayloadCommand(item.command, item.frame, params)
        (self.waypoints[-1].commands if self.waypoints else self.opening).append(order)
        self._camera.obey(order)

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
        is_line = self._is_under_way and (
            self._camera.is_running or (survey > 0 and survey == self._survey)
        )
        self._survey = survey
        name = name or item.name or f"wp{item.number}"
        self._names[name] += 1
        name += f" ({self._names[name]})" * (self._names[name] > 1)
        self.waypoints.append(
            Waypoint(name, position, z, item.entry, self._speed, is_line, above_sea)
        )
        return self.waypoints[-1]

    def _altitude(self, item: Item) -> tuple[float, bool]:
        """Above home, and whether the file counts it from sea level."""
        check_frame(item, has_altitude=self._medium is not Medium.SURFACE)
        if self._medium is Medium.SURFACE:
            return 0.0, False
        altitude, last = item.params[6], self.waypoints[-1] if self._is_under_way else None
        if (math.isnan(altitude) or self._is_flat) and self._height is not None:
            return self._height, False
        if math.isnan(altitude) or (altitude == 0 and self._medium is Medium.AIR):
            if last is None:
                item.entry.fail(
                    "this has no altitude to fly at; give it one, or name the file as the "
                    "`mission` of a site that has a `z`"
                )
            return last.z, last.above_sea
        above_sea = item.frame in commands.FRAMES_ABOVE_SEA
        if above_sea and self._file.home_altitude is None:
            self._warn_once(
                item,
                "sea",
                "this altitude is above sea level and the file does not give home's, so home is "
                "taken to be at 0 m; if it is not, save the mission with its home",
            )
        z = _above_home(self._file, item)
        if abs(z) > _HIGHEST:
            item.entry.fail(f"this is {z:,.0f} m from home's level; write the altitude in metres")
        # A height above the ground that is read as one above sea level looks like a dive.
        is_dive = self._medium is Medium.WATER and (self._file.vehicle_type or altitude < 0)
        if z < 0 and not is_dive and item.command != Command.NAV_LAND:
            self._warn_once(item, "low", f"this is {-z:.4g} m below home; check its altitude frame")
        return z, above_sea

    def _warn_once(self, item: Item, topic: str, problem: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            item.entry.warn(problem)


def _first_position(file: MissionFile) -> Degrees:
    moves = (item for item in file.items if item.command < Command.NAV_ROI)
    first = next((item for item in moves if item.position is not None), None)
    if first is None or first.position is None:
        file.entry.fail("the mission has no home, and no item with a position; add some")
    if first.command != Command.NAV_TAKEOFF:
        first.entry.warn("the file has no home, so the dock is taken to be under this point")
    return first.position


def _above_home(file: MissionFile, item: Item) -> float:
    above_sea = item.frame in commands.FRAMES_ABOVE_SEA
    return item.params[6] - (file.home_altitude or 0.0) * above_sea


def _seconds(item: Item) -> float:
    if item.params[0] > _LONGEST:
        item.entry.fail(f"this waits for {item.params[0]:g} s; write a shorter time")
    return item.params[0] if item.params[0] > 0 else 0.0
