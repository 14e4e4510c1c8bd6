"""From the ground to the next dock, and off again: one method for each phase.

    step        ArduCopter                      ArduSub                 PX4
    start       GUIDED, then arm                the same                setpoints, OFFBOARD, arm
    take off    NAV_TAKEOFF, and no setpoint                            by setpoints
    fly         the goal, and DO_CHANGE_SPEED   the same                a point that moves
    dock        LAND                            disarm                  LAND
    own return  RTL, or else LAND               SURFACE                 RETURN, or else LAND

The vehicle sets off once a goal has stood for 1.5 s, so that the planner can recall an outdated
move. A pause calls the launch off, and so does a pack that loses `battery.docking` while the
vehicle waits to arm. Without a rangefinder, LAND slows by the height above where the vehicle armed,
so the node itself lets a copter down onto a dock that is well above another, unless `PLND_ENABLED`
is set. If docking takes over 2% of the pack, `override` is set until the motors stop, so that the
planner does not blame the dock.
"""

from __future__ import annotations

import math

from cmdp_planner.autopilots.area import OperatingArea
from cmdp_planner.autopilots.authority import Seen, SortiePhase, given_back, takeover
from cmdp_planner.autopilots.commands import Commands
from cmdp_planner.autopilots.dialects import Dialect
from cmdp_planner.autopilots.frames import swap_yaw
from cmdp_planner.autopilots.notices import with_reason
from cmdp_planner.autopilots.orders import Orders
from cmdp_planner.autopilots.protocol import Vector, mav
from cmdp_planner.autopilots.settings import SupervisorSettings
from cmdp_planner.autopilots.steering import Target
from cmdp_planner.autopilots.telemetry import Telemetry

_STREAM_FIRST = 1.2  # seconds of setpoints before PX4 takes OFFBOARD
_BACK_OFF = 10.0  # seconds after a refusal
_LIFT_OFF = 8.0  # seconds; after 10 on the ground, the autopilots disarm
_FRESH_ORDERS = 1.5  # seconds for the planner to answer the end of an override
_SETTLING = 10.0  # seconds at most to come to rest over a dock
_WORDS = 5.0  # seconds for which a complaint may explain a takeover
_LONG_DOCKING = 0.02  # of the pack
_ELSEWHERE = 1.5  # metres; a nearer goal is no reason to set off
_THERE = 0.5  # metres, and m/s
_PAD_ERROR = 3.0  # metres by which a pad may be off its height in the map
_TOUCHDOWN = 1.0  # seconds without sinking


class Sortie:
    """After `tick`, `target` is what to steer for, and `override` why the planner should hold."""

    def __init__(
        self,
        settings: SupervisorSettings,
        dialect: Dialect,
        telemetry: Telemetry,
        commands: Commands,
        area: OperatingArea,
        orders: Orders,
    ) -> None:
        self.settings, self._dialect, self.area = settings, dialect, area
        self._telemetry, self._commands, self._orders = telemetry, commands, orders
        self.target: Target | None = None
        self.override = ""
        self.position: Vector = (0.0, 0.0, 0.0)  # in the map; the latest known
        self.level = self._level_on_arrival = math.nan  # shares of the pack
        self.obstacle = ""  # to setting off, as the supervisor sees it
        self._seen = Seen(telemetry.mode, telemetry.armed, located=False)
        self._refusal = "", -math.inf
        self._reason = ""  # for returning, or for having yielded
        self._mishap = ""  # a failed take-off, which somebody should look at before the next
        self._now = 0.0
        self._was_parked = False  # and nobody has moved it since
        self._failures, self._failure = 0, ""  # of the phase's commands
        self._words = ""  # the autopilot's, on a takeover
        self._since = 0.0  # when the phase began
        self._let_down: Target | None = None  # the way down, where LAND is not to fly it
        self._steps = {
            SortiePhase.GROUNDED: self._grounded,
            SortiePhase.STARTING: self._starting,
            SortiePhase.CLIMBING: self._climbing,
            SortiePhase.FLYING: self._flying,
            SortiePhase.DOCKING: self._docking,
            SortiePhase.RETURNING: self._returning,
            SortiePhase.YIELDED: self._yielded,
        }
        self._enter(SortiePhase.GROUNDED)

    def tick(self, now: float) -> None:
        self._now, telemetry = now, self._telemetry
        lack = telemetry.lack(now)
        if not telemetry.linked(now):
            self._commands.cancel()
            self.target, self.override = None, lack
            self._seen = self._seen._replace(located=False)
            return
        before = self._seen
        self._seen = Seen(telemetry.mode, telemetry.armed, not lack, telemetry.velocity[2])
        if self.phase is SortiePhase.YIELDED:
            if given_back(self._dialect, before, self._seen):
                self.take_control()
        elif deed := takeover(self._dialect, self.phase, before, self._seen):
            self._yield(deed)
        if not telemetry.armed or self.phase is not SortiePhase.GROUNDED:
            self._was_parked = not telemetry.armed
        if not self._orders.charge:
            self._level_on_arrival = self.level
        if not before.located and self.phase is not SortiePhase.CLIMBING:
            self._start = self.position
        phase = None
        while phase is not self.phase:
            phase = self.phase
            self.override = self._steps[phase]() or lack

    def take_control(self) -> None:
        self._mishap = ""
        self._enter(SortiePhase.GROUNDED)

    def hand_over(self, reason: str) -> None:
        """To the autopilot's own return, if the vehicle is out and in our hands."""
        if (
            self.phase in (SortiePhase.CLIMBING, SortiePhase.FLYING)
            and self._orders.goal is not None
        ):
            self._reason = reason
            if self._dialect.flies and self._telemetry.on_ground:
                self._enter(SortiePhase.DOCKING)
            else:
                self._enter(SortiePhase.RETURNING)

    def _grounded(self) -> str:
        telemetry = self._telemetry
        is_out = telemetry.armed and (not self._dialect.flies or telemetry.on_ground is False)
        if is_out and self._was_parked and self.obstacle and not self._dialect.flies:
            return self.obstacle  # a submarine is out as soon as its pilot arms it
        if is_out and (self._seen.located or self._has_stood(is_out, self.settings.link_timeout)):
            return self._enter(SortiePhase.FLYING)
        if is_out or not self._seen.located:
            return ""
        if hindrance := self._hindrance():
            self._waiting = math.inf
            return "" if self._orders.charge else hindrance
        is_down = telemetry.on_ground or not telemetry.armed
        # The planner recalls no move during an override, so the goal may be long outdated.
        if self._has_stood(self.is_called_away(), _FRESH_ORDERS) and is_down:
            return self._enter(SortiePhase.STARTING)
        return ""

    def _starting(self) -> str:
        telemetry, dialect = self._telemetry, self._dialect
        if telemetry.armed:
            return self._enter(SortiePhase.CLIMBING if dialect.flies else SortiePhase.FLYING)
        if not (self.settings.arm and self._seen.located and self.is_called_away()):
            return self._enter(SortiePhase.GROUNDED)
        if dialect.is_px4 and self._age < _STREAM_FIRST:
            failure = ""
        elif telemetry.mode != dialect.guided:
            failure = self._select(dialect.guided)
        else:
            failure = self._command("arming", mav.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        if failure:
            self._refusal = failure, self._now
            return self._enter(SortiePhase.GROUNDED)
        return "arming"

    def _climbing(self) -> str:
        telemetry, (x, y, ground) = self._telemetry, self._start
        start, _ = self.area.nearest_start(self._start)
        top = max(start.position[2], ground + self.settings.takeoff_height)
        if self._dialect.is_px4:
            self._hold((x, y, top))
        aloft = telemetry.on_ground is False or self.position[2] > ground + _THERE
        if not (self._dialect.is_px4 or aloft or self._failure):  # setpoints would keep it down
            self._command("the take-off", mav.MAV_CMD_NAV_TAKEOFF, *[0] * 6, top - ground)
        stalled = self._has_stood(aloft and telemetry.velocity[2] > -0.1, _LIFT_OFF)
        if self.position[2] >= top - _THERE or stalled:
            return self._enter(SortiePhase.FLYING)
        if not aloft and self._age > _LIFT_OFF:
            self._mishap = self._failure or "the vehicle did not lift off"
            return self._enter(SortiePhase.DOCKING)
        self._watch_for_silence()
        return "taking off"

    def _flying(self) -> str:
        orders = self._orders
        if orders.goal is None:  # whatever it is doing, it is not ours yet
            return ""
        if not self._seen.located:
            self.target = None
        elif self._age < _FRESH_ORDERS or orders.heard < self._since:
            self._hold(self._start)
        else:
            aim, to_land = orders.goal, False
            if self._dialect.flies:
                aim, to_land = self.area.clear_of_the_ground(aim)
            self.target = Target(aim, orders.yaw, orders.speed)
            gap = math.dist(self.position, aim)
            at_rest = gap < _THERE and math.hypot(*self._telemetry.velocity) < _THERE
            # The adapter cannot ask for a charge at a dock on the ground until the vehicle is down.
            docking = (orders.charge or to_land) and gap < _ELSEWHERE
            if self._has_stood(docking, 0 if at_rest else _SETTLING):
                self._enter(SortiePhase.DOCKING)
                self._let_down = self._slow_descent(aim)
                return ""
            if docking:
                return ""
        self._watch_for_silence()
        return ""

    def _docking(self) -> str:
        telemetry, land = self._telemetry, self._dialect.land
        if not telemetry.armed:
            self._reason = self._mishap
            return self._enter(SortiePhase.YIELDED if self._mishap else SortiePhase.GROUNDED)
        failure = ""
        if telemetry.mode == land:
            self.target = None
        elif self._let_down and not self._has_touched_down(self._let_down):
            self.target = self._let_down
        elif land is None:
            failure = self._command("disarming", mav.MAV_CMD_COMPONENT_ARM_DISARM, 0)
        elif telemetry.on_ground:
            self.target = None
            failure = self._command("disarming", mav.MAV_CMD_COMPONENT_ARM_DISARM, 0)
        elif (failure := self._select(land)) and self._age > _SETTLING:
            self._reason = failure
            return self._enter(SortiePhase.RETURNING)
        # A landing is never broken off: a failsafe may be landing the vehicle too.
        # The planner would blame the dock for what a long one takes from the pack.
        in_the_way = self.is_called_away() or self._level_on_arrival - self.level > _LONG_DOCKING
        return failure or self._mishap or ("docking" if in_the_way else "")

    def _slow_descent(self, above_pad: Vector) -> Target | None:
        """The way down to a pad that LAND would meet too fast; None for any other.

        Without a rangefinder, LAND slows by the height above where the vehicle armed. A precision
        landing is left to it all the same.
        """
        pad, landing = self.area.pad_height(above_pad), self._dialect.landing
        given = self._telemetry.parameters
        if pad is None or landing is None or given.get("PLND_ENABLED", 0):
            return None
        highest = pad - self.area.lowest_pad
        if not highest or highest + _PAD_ERROR <= given.get(landing.height, 0.0):
            return None
        below_pad = (*above_pad[:2], pad - _PAD_ERROR)
        return Target(below_pad, self._yaw, given.get(landing.speed, _THERE))

    def _has_touched_down(self, descent: Target) -> bool:
        """Or cannot go on. LAND then finishes, and stops the motors."""
        telemetry = self._telemetry
        resting = self._age > _TOUCHDOWN and telemetry.velocity[2] < descent.speed / 4
        if self._has_stood(resting, _TOUCHDOWN) or telemetry.on_ground or not self._seen.located:
            self._let_down, self._since = None, self._now
        return self._let_down is None

    def _returning(self) -> str:
        if self._seen.located:
            self._hold(self._start)
        ways = self._dialect.returns
        failure = self._select(ways[self._failures % len(ways)])
        return f"{self._reason}; {failure}" if failure else self._reason

    def _yielded(self) -> str:
        guided = self._dialect.mode_name(self._dialect.guided)
        words = self._telemetry.complaints_since(self._since - _WORDS) if self._age < _WORDS else ""
        self._words = f" ({words})" if words else self._words
        if not self._telemetry.armed:
            remedy = self._dialect.how_to_arm
        elif self._telemetry.mode == self._dialect.guided:
            remedy = f"select another mode and then {guided}"
        else:
            remedy = f"select {guided}"
        return f"{self._reason}{self._words}; {remedy} to go on"

    def _yield(self, deed: str) -> None:
        who = "a failsafe" if self._telemetry.in_failsafe else "the pilot or a failsafe"
        cause = self._reason if self.phase is SortiePhase.RETURNING else f"{who} has the vehicle"
        self._reason = f"{cause}: {deed}"
        self._enter(SortiePhase.YIELDED)

    def _enter(self, phase: SortiePhase) -> str:
        if phase is not SortiePhase.DOCKING:  # PX4 needs its stream until it is in LAND
            self.target = None
        self._commands.cancel()
        self.phase, self._since, self._start = phase, self._now, self.position
        self._yaw = swap_yaw(self._telemetry.attitude[2])
        self._waiting = self._blind = math.inf
        self._let_down = None
        self._failures, self._failure, self._words = 0, "", ""
        return ""

    @property
    def _age(self) -> float:
        return self._now - self._since

    def _hold(self, position: Vector) -> None:
        self.target = Target(position, self._yaw, 0.0)

    def _has_stood(self, condition: bool, seconds: float) -> bool:
        """Whether the phase's one timed condition has held for so long."""
        self._waiting = min(self._waiting, self._now) if condition else math.inf
        return self._now - self._waiting >= seconds

    def _has_goals(self) -> bool:
        return self._now - self._orders.heard <= self.settings.goal_timeout

    def _watch_for_silence(self) -> None:
        timeout = self.settings.goal_timeout
        self._blind = math.inf if self._seen.located else min(self._blind, self._now)
        if self._now - self._blind > timeout:
            self.hand_over("the autopilot has lost its position")
        elif not self._has_goals() and self._age > timeout:
            self.hand_over(f"no goal has come for {timeout:g} s")

    def is_called_away(self) -> bool:
        goal = self._orders.goal
        if goal is None or self._orders.charge or not self._has_goals():
            return False
        rise = goal[2] - self.position[2]
        if self._dialect.flies:  # on a level map, a goal to stay is in the air above the vehicle
            rise = 0.0 if self.area.is_level else max(rise, 0.0)
        return math.hypot(math.dist(goal[:2], self.position[:2]), rise) > _ELSEWHERE

    def _hindrance(self) -> str:
        telemetry, (refusal, when) = self._telemetry, self._refusal
        if self.obstacle or self._now - when < _BACK_OFF:
            return self.obstacle or refusal
        if telemetry.armed:
            return ""
        if telemetry.checks_fail:
            words = telemetry.complaints[-1].text if telemetry.complaints else ""
            return with_reason("the autopilot's pre-arm checks fail", words)
        if self.settings.arm:
            return ""
        return f"not armed; {self._dialect.how_to_arm}, or set the parameter arm"

    def _select(self, mode: int) -> str:
        what, parameters = self._dialect.mode_name(mode), self._dialect.mode_parameters(mode)
        return self._command(what, mav.MAV_CMD_DO_SET_MODE, *parameters)

    def _command(self, what: str, number: int, *parameters: float) -> str:
        """Called until the command's effect shows. The result is the phase's latest failure."""
        if failure := self._commands.pursue(self._now, what, number, *parameters):
            self._failure = failure
            self._failures += 1
        return self._failure
