"""All of `mavlink_node` but ROS and the link: the parts of this folder, put together."""

from __future__ import annotations

import math
from typing import NamedTuple

from cmdp_planner.autopilots import frames, protocol
from cmdp_planner.autopilots.area import OperatingArea
from cmdp_planner.autopilots.authority import SortiePhase
from cmdp_planner.autopilots.commands import Commands, PendingCommand
from cmdp_planner.autopilots.dialects import Dialect
from cmdp_planner.autopilots.notices import Announcer
from cmdp_planner.autopilots.orders import Orders
from cmdp_planner.autopilots.pack import FULL_CELL, PackGauge, PackReading
from cmdp_planner.autopilots.preflight import Preflight
from cmdp_planner.autopilots.protocol import Address, Message, Vector, mav
from cmdp_planner.autopilots.settings import SupervisorSettings
from cmdp_planner.autopilots.sortie import Sortie
from cmdp_planner.autopilots.steering import GoalSteering, TrackSteering
from cmdp_planner.autopilots.telemetry import Telemetry
from cmdp_planner.model import Model

_SLOW_SHARE = 0.8  # of the speed that was asked for
_SLOW_TIME = 15.0  # seconds
_CRUISING = 4.0  # seconds of travel from the goal, beyond which no autopilot brakes


class Fix(NamedTuple):
    """As in a `nav_msgs/Odometry`: the pose is in the map, and the twist in the body."""

    position: Vector
    orientation: tuple[float, float, float, float]
    velocity: Vector
    turn_rates: Vector


class Supervisor:
    """Hand it each message and keep `orders` current. Then send what `tick` returns."""

    def __init__(self, model: Model, settings: SupervisorSettings) -> None:
        self._settings = settings
        self.orders = Orders()
        self.announcer = Announcer()
        self.own = Address(
            settings.source_system or settings.target_system, settings.source_component
        )
        autopilot = Address(settings.target_system, settings.target_component)
        self.telemetry = Telemetry(autopilot, settings.link_timeout)
        self.override = self.telemetry.lack(0.0)
        self.frame = frames.MapFrame(model.anchor, settings.anchor)
        self._area = OperatingArea(model, settings.takeoff_height)
        self._commands = Commands(self.telemetry, self.own)
        self._energy_wh = model.pack.energy_wh if model.pack else settings.pack.energy_wh
        self._reserve = model.pack.reserve if model.pack else settings.pack.reserve
        self._gauge = PackGauge(settings.pack, self._energy_wh)
        self._reset: PendingCommand | None = None
        self._sortie: Sortie | None = None
        self._dialect: Dialect | None = None
        self._starts = self._checked = 0  # of the autopilot: the latest, and the latest checked
        self._position: Vector | None = None
        self._beat = -math.inf
        self._slow_since = math.inf

    @property
    def phase(self) -> SortiePhase:
        return self._sortie.phase if self._sortie else SortiePhase.GROUNDED

    def is_guiding(self, now: float) -> bool:
        """Whether the vehicle is armed, and has nothing to go by but this node's setpoints."""
        telemetry = self.telemetry
        guided = telemetry.dialect is not None and telemetry.mode == telemetry.dialect.guided
        return guided and telemetry.armed and telemetry.linked(now)

    def configure(self, settings: SupervisorSettings) -> None:
        """Take up the parameters that are live."""
        self._settings = settings
        if self._sortie:
            self._sortie.settings = settings

    def receive(self, now: float, message: Message) -> Fix | PackReading | None:
        """The result is news for the adapter or the planner."""
        telemetry = self.telemetry
        if not telemetry.receive(now, message) or telemetry.dialect is None:
            return None
        if telemetry.starts != self._starts:
            self._meet(telemetry.dialect)
        kind = message.get_type()
        if kind == "COMMAND_ACK":
            self._commands.acknowledge(now, message)
        elif kind == "BATTERY_STATUS" and message.id == self._settings.pack.id:
            return self._read_pack(now, message) if telemetry.linked(now) else None
        elif kind == "LOCAL_POSITION_NED" and self._locate(now) and self._position:
            roll_rate, pitch_rate, yaw_rate = telemetry.turn_rates
            return Fix(
                self._position,
                frames.orientation(telemetry.attitude),
                frames.in_body(telemetry.velocity, telemetry.attitude),
                (roll_rate, -pitch_rate, -yaw_rate),
            )
        return None

    def tick(self, now: float) -> list[Message]:
        telemetry, sortie, messages = self.telemetry, self._sortie, []
        if now - self._beat >= 1:
            self._beat = now
            messages.append(protocol.heartbeat())
        if sortie is None:
            self.override = telemetry.lack(now)
        else:
            messages += telemetry.requests(now, self._preflight.wanted(telemetry.parameters))
            located = self._locate(now)
            if located and self._position:
                sortie.position, sortie.obstacle = (
                    self._position,
                    self._obstacle(self._position, sortie.level),
                )
            sortie.tick(now)
            self.override = sortie.override
            self._reset_counter(now)
            messages += self._steer(now, sortie, located=located)
            messages += self._commands.due(now)
            self.announcer.report("phase", sortie.phase.value, is_warning=False)
            self.announcer.report("steering", self._steering.problem)
            self.announcer.report("failsafe", "a failsafe is active" * telemetry.in_failsafe)
        if self.override != self.phase.value:
            self.announcer.report("override", self.override)
        return messages + self.announcer.take_texts() * telemetry.linked(now)

    def hand_over(self, reason: str) -> None:
        if self._sortie:
            self._sortie.hand_over(reason)

    def take_control(self) -> str:
        """Take back a vehicle that stands disarmed. The result is the reason for refusing."""
        if self._sortie is None or self.phase is not SortiePhase.YIELDED:
            return "nobody else has the vehicle"
        if self.telemetry.armed:
            return "the vehicle is armed, so only its pilot can give it back"
        self._sortie.take_control()
        return ""

    def declare_full(self, now: float) -> str:
        """The result is the reason for refusing."""
        if self.telemetry.armed or not self.telemetry.linked(now):
            return "the autopilot must be connected and disarmed"
        if self._settings.pack.trust_percentage or (self._dialect and self._dialect.is_px4):
            return "this autopilot's own percentage is used"
        self._gauge.declare_full()
        return ""

    def _meet(self, dialect: Dialect) -> None:
        settings, telemetry = self._settings, self.telemetry
        self._starts = telemetry.starts
        self._gauge.doubt()
        self.announcer.report(
            f"start {self._starts}", f"connected to {dialect.name}", is_warning=False
        )
        if dialect is self._dialect:
            return
        self._dialect, area = dialect, self._area
        self._sortie = Sortie(settings, dialect, telemetry, self._commands, area, self.orders)
        self._preflight = Preflight(
            dialect, settings.pack.id, self._reserve, self._energy_wh, area.top_speed
        )
        self._steering: GoalSteering | TrackSteering = (
            TrackSteering(telemetry, self.frame)
            if dialect.is_px4
            else GoalSteering(telemetry, self.frame, self._commands)
        )

    def _locate(self, now: float) -> bool:
        telemetry, frame = self.telemetry, self.frame
        if telemetry.lack(now) or telemetry.origin is None or self._dialect is None:
            return False
        dialect, parked = self._dialect, not telemetry.armed
        unanchored, unlevelled = not frame.anchor, frame.altitude is None
        here = frame.place(
            dialect, telemetry.origin, telemetry.position, telemetry.starts, parked=parked
        )
        pad = self._area.pad_height(here) if unlevelled and parked and dialect.flies else None
        if pad is not None:
            frame.lift(pad - here[2])
        self._position = frame.to_map(telemetry.position)
        if unanchored:
            self.announcer.report(
                "anchor",
                "the map's x 0, y 0 is where the autopilot started; to keep that when this node "
                "restarts, set anchor to [{:.7f}, {:.7f}, {:.2f}]".format(
                    *frame.anchor, frame.altitude or 0.0
                ),
            )
        return True

    def _read_pack(self, now: float, status: Message) -> PackReading | None:
        telemetry = self.telemetry
        reading = self._gauge.read(
            now,
            status,
            self._preflight.capacity_mah(telemetry.parameters),
            armed=telemetry.armed or self.phase is SortiePhase.STARTING,
            estimates=self._preflight.dialect.is_px4,
        )
        self.announcer.report("pack", self._gauge.problem)
        if reading and self._sortie:
            self._sortie.level = reading.fraction
        return reading

    def _reset_counter(self, now: float) -> None:
        """It also clears a battery failsafe, which would forbid arming."""
        if self._reset and self._reset.failure:
            self.announcer.report("reset", self._reset.failure)
            self._gauge.wants_reset |= self.telemetry.linked(now) and not self._reset.refusal
        if self._reset and (self._reset.accepted or self._reset.failure):
            self._reset = None
        if self._gauge.wants_reset and self.telemetry.linked(now) and not self.telemetry.armed:
            self._gauge.wants_reset = False
            self.announcer.report("reset", "")
            self.announcer.report("reset", "the pack is full", is_warning=False)
            self._reset = self._commands.start(
                "the battery reset", mav.MAV_CMD_BATTERY_RESET, 1 << self._settings.pack.id, 100
            )

    def _obstacle(self, position: Vector, level: float) -> str:
        """To setting off."""
        telemetry, area = self.telemetry, self._area
        if not telemetry.parameters_settled:
            return "reading the autopilot's parameters"
        if self._checked != telemetry.starts:
            self._checked = telemetry.starts
            full = self._gauge.full_voltage
            for warning in self._preflight.warnings(telemetry.parameters, full):
                self.announcer.report(warning, warning)
            if full and not self._settings.pack.full_voltage:
                cells = f"{full / FULL_CELL:.0f} lithium-polymer cells"
                self.announcer.report(
                    "cells", f"taking the pack for {cells}; if not, set pack.full_voltage"
                )
        if self._reset or self._gauge.wants_reset:
            return "resetting the autopilot's battery counter"
        if level <= self._reserve:  # the planner may have chosen to leave hours ago
            return "the pack is down to its reserve; charge or swap it"
        return area.objection(position, flies=self._preflight.dialect.flies)

    def _steer(self, now: float, sortie: Sortie, *, located: bool) -> list[Message]:
        telemetry, steering, target = self.telemetry, self._steering, sortie.target
        if located and target and telemetry.mode == self._preflight.dialect.guided:
            far = math.dist(target.position[:2], sortie.position[:2]) > _CRUISING * target.speed
            slow = far and math.hypot(*telemetry.velocity) < _SLOW_SHARE * target.speed
            self._slow_since = min(self._slow_since, now) if slow else math.inf
            if now - self._slow_since > _SLOW_TIME:
                problem = (
                    f"the vehicle cannot hold {target.speed:.3g} m/s; the map is too fast for it"
                )
                self.announcer.report("slow", problem)
            return steering.steer(now, target)
        self._slow_since = math.inf
        ordered = now - self.orders.heard <= self._settings.goal_timeout
        # In the air, a stream with no goals behind it would only keep PX4's failsafe from acting.
        offered = ordered or telemetry.on_ground or not telemetry.armed
        landing = (
            sortie.phase is SortiePhase.DOCKING and telemetry.mode == self._preflight.dialect.land
        )
        if isinstance(steering, TrackSteering) and located and offered and not landing:
            return steering.stand_by(now)
        steering.idle()
        return []
