"""All of `mavlink_node` but ROS and the link: the parts of this folder, put together."""

from __future__ import annotations

import math
from typing import NamedTuple

from cmdp_planner import mavlink_fields
from cmdp_planner.autopilots import frames, protocol
from cmdp_planner.autopilots.area import OperatingArea
from cmdp_planner.autopilots.authority import SortiePhase
from cmdp_planner.autopilots.commands import Commands
from cmdp_planner.autopilots.counter_reset import ResetByCommand, ResetByReboot
from cmdp_planner.autopilots.dialects import Dialect
from cmdp_planner.autopilots.headway import HeadwayWatch
from cmdp_planner.autopilots.notices import Announcer
from cmdp_planner.autopilots.orders import Orders
from cmdp_planner.autopilots.pack import FULL_CELL, PackGauge, PackReading
from cmdp_planner.autopilots.payload import PayloadSchedule
from cmdp_planner.autopilots.payload_sender import PayloadSender
from cmdp_planner.autopilots.preflight import Concern, Preflight, Severity, drops_goals
from cmdp_planner.autopilots.protocol import Address, Message, Vector
from cmdp_planner.autopilots.settings import SupervisorSettings
from cmdp_planner.autopilots.sortie import Sortie
from cmdp_planner.autopilots.steering import GoalSteering, TrackSteering
from cmdp_planner.autopilots.telemetry import Telemetry
from cmdp_planner.model import Model
from cmdp_planner.site import site_of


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
        self.area = OperatingArea(model, settings)
        self._commands = Commands(self.telemetry, self.own)
        self.payload = PayloadSender(self.telemetry, self.own)
        self._schedule = self._schedule_for(model)
        self.job_problem = ""  # why the planner's job cannot be flown; it forbids setting off
        self._has_been_armed = False
        self.concerns: list[Concern] = []  # about the autopilot's parameters
        self._checked: tuple[dict[str, float], float] | None = None  # what they were found in
        self._headway = HeadwayWatch()
        self._starts = 0  # of the autopilot, as last met
        self._beat = -math.inf
        # The rest depends on the kind of autopilot, and is made on meeting it.
        self._dialect: Dialect | None = None
        self._sortie: Sortie | None = None
        self._reset: ResetByCommand | ResetByReboot
        self._steering: GoalSteering | TrackSteering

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

    def take_job(self, model: Model) -> None:
        """Fly by another map from now on. A `MapError` leaves the old one in force."""
        self.area = area = OperatingArea(model, self._settings)
        self.job_problem, self._checked = "", None
        if self._schedule:
            self.payload.add(self._schedule.stop_all())
            self.payload.hurry_stops()
        self._schedule = self._schedule_for(model)
        if self._has_been_armed:
            self.frame.move_anchor(model.anchor)
        else:  # nothing is known yet that the old map did not suggest
            self.frame = frames.MapFrame(model.anchor, self._settings.anchor)
        if self._sortie:
            self._sortie.area = self._preflight.area = self._steering.area = area
            self._steering.frame = self.frame
            self._gauge.resize(area.energy_wh)

    def receive(self, now: float, message: Message) -> Fix | PackReading | None:
        """The result is news for the adapter or the planner."""
        telemetry, kind = self.telemetry, message.get_type()
        if kind == "COMMAND_ACK":  # a camera may answer too
            self._commands.acknowledge(now, message)
            self.payload.commands.acknowledge(now, message)
        if not telemetry.receive(now, message) or telemetry.dialect is None:
            return None
        if telemetry.starts != self._starts:
            self._meet(telemetry.dialect)
        self._has_been_armed |= telemetry.armed
        if kind == "BATTERY_STATUS" and message.id == self._settings.pack.id:
            return self._read_pack(now, message) if telemetry.linked(now) else None
        if kind == "LOCAL_POSITION_NED" and (position := self._locate(now)):
            roll_rate, pitch_rate, yaw_rate = telemetry.turn_rates
            return Fix(
                position,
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
            messages += telemetry.requests(now, self._preflight.wanted)
            self._reset_counter(now, sortie)
            position = self._locate(now)
            if position:
                sortie.position, sortie.obstacle = position, self._obstacle(position, sortie.level)
            sortie.tick(now)
            self.override = sortie.override
            messages += self._work(now, sortie)
            messages += self._steer(now, sortie, located=position is not None)
            messages += self._commands.due(now)
            report = self.announcer.report
            report("phase", sortie.phase.value, is_warning=False)
            report("steering", self._steering.problem)
            report("payload", self.payload.failure)
            report("headway", self._headway.problem)
            report("failsafe", "a failsafe is active" if telemetry.in_failsafe else "")
        if self.override != self.phase.value:
            self.announcer.report("override", self.override)
        texts = self.announcer.take_texts()
        return messages + texts if telemetry.linked(now) else messages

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
        if self._settings.pack.trust_percentage:
            return "the autopilot's own percentage is used"
        if self.area.is_left_early and not self.orders.charge and self.orders.goal is not None:
            return "the planner has ended this charge, and with `charge: needed` it may be partial"
        self._gauge.declare_full()
        return ""

    def _meet(self, dialect: Dialect) -> None:
        """At first, and whenever the autopilot may have rebooted."""
        settings, telemetry = self._settings, self.telemetry
        self._starts = telemetry.starts
        self.announcer.report(
            f"start {self._starts}", f"connected to {dialect.name}", is_warning=False
        )
        if dialect is not self._dialect:
            self._dialect, area, commands = dialect, self.area, self._commands
            self._sortie = Sortie(settings, dialect, telemetry, commands, area, self.orders)
            self._preflight = Preflight(dialect, settings.pack.id, area)
            self._gauge = PackGauge(settings.pack, area.energy_wh, is_px4=dialect.is_px4)
            self._gauge.shows_progress = not area.is_left_early
            if dialect.is_px4:
                self._reset = ResetByReboot(self._gauge, commands)
                self._steering = TrackSteering(telemetry, self.frame, area)
            else:
                self._reset = ResetByCommand(self._gauge, commands, settings.pack.id)
                self._steering = GoalSteering(dialect, telemetry, self.frame, area, commands)
        self._reset.on_boot()

    def _locate(self, now: float) -> Vector | None:
        """The position in the map, if there is one to fly by."""
        telemetry, frame, dialect = self.telemetry, self.frame, self._dialect
        if telemetry.lack(now) or dialect is None:
            return None
        origin, is_first = telemetry.origin, frame.position is None
        # Without a fix the origin is somebody's word, which after a reboot may be the old one.
        has_fix = telemetry.estimate.absolute_position and frame.anchor is not None
        if origin is None or not (is_first or has_fix):
            if is_first:
                self.announcer.report(
                    "anchor",
                    "the autopilot has no latitude or longitude, so it is taken to have started "
                    "at the map's initial state",
                )
            return frame.reckon(telemetry.position, telemetry.starts, self.area.first_start)
        parked, unanchored, unlevelled = (
            not telemetry.armed,
            not frame.anchor,
            frame.altitude is None,
        )
        here = frame.place(dialect, origin, telemetry.position, telemetry.starts, parked=parked)
        pad = self.area.pad_height(here) if unlevelled and parked and dialect.flies else None
        if pad is not None:
            frame.lift(pad - here[2])
        if unanchored:
            self.announcer.report(
                "anchor",
                "the map's x 0, y 0 is where the autopilot started; to keep that when this node "
                f"restarts, set anchor to [{origin.latitude:.7f}, {origin.longitude:.7f}, "
                f"{frame.altitude:.2f}]",
            )
        return frame.position

    def _read_pack(self, now: float, status: Message) -> PackReading | None:
        telemetry = self.telemetry
        reading = self._gauge.read(
            now,
            mavlink_fields.battery(status),
            self._preflight.capacity_mah(telemetry.parameters),
            armed=telemetry.armed or self.phase is SortiePhase.STARTING,
        )
        self.announcer.report("pack", self._gauge.problem)
        if reading and self._sortie:
            self._sortie.level = reading.fraction
        return reading

    def _reset_counter(self, now: float, sortie: Sortie) -> None:
        parked = self.telemetry.linked(now) and not self.telemetry.armed
        leaving = sortie.phase is SortiePhase.GROUNDED and sortie.is_called_away()
        was_filled = self._gauge.wants_reset or self._gauge.autopilot_lags
        self.announcer.report("full", "the pack is full" if was_filled else "", is_warning=False)
        self._reset.tick(now, parked=parked, may_reboot=self._settings.arm and leaving)
        self.announcer.report("reset", self._reset.problem)

    def _obstacle(self, position: Vector, level: float) -> str:
        """To setting off."""
        if self.job_problem:
            return self.job_problem
        if not self.telemetry.parameters.settled:
            return "reading the autopilot's parameters"
        self._check_parameters()
        if refusals := [each for each in self.concerns if each.severity is Severity.REFUSAL]:
            return str(refusals[0])
        if self._reset.obstacle:
            return self._reset.obstacle
        if level <= self.area.reserve:  # the planner may have chosen to leave hours ago
            return "the pack is down to its reserve; charge or swap it"
        return self.area.objection(position, flies=bool(self._dialect and self._dialect.flies))

    def _check_parameters(self) -> None:
        parameters, gauge, report = self.telemetry.parameters, self._gauge, self.announcer.report
        if (parameters.values, gauge.full_voltage) == self._checked:
            return
        self._checked = dict(parameters.values), gauge.full_voltage
        self.concerns = self._preflight.concerns(parameters, gauge.full_voltage)
        for concern in self.concerns:
            report(str(concern), str(concern), is_warning=concern.severity is not Severity.NOTE)
        if gauge.full_voltage and not self._settings.pack.full_voltage:
            cells = f"{gauge.full_voltage / FULL_CELL:.0f} lithium-polymer cells"
            report("cells", f"taking the pack for {cells}; if not, set pack.full_voltage")
        if gauge.counters.follows_voltage:
            report(
                "counting",
                "the charge follows the voltage alone, and reads high; PX4 needs a current "
                "sensor, and BAT1_CAPACITY or the pack's Wh",
            )

    def _schedule_for(self, model: Model) -> PayloadSchedule | None:
        site = site_of(model)
        if site is None or site.drawn is None or not any(site.drawn.briefing.commands):
            return None
        schedule = PayloadSchedule(model, site, site.drawn.briefing)
        for output, off in schedule.as_drawn.loads.off.items():
            if off is None:
                text = (
                    f"the mission does not show how to switch {output} off, so it is left as it is"
                )
            else:
                text = f"{output} is set to {off:g} whenever the vehicle leaves the route"
            self.announcer.report(text, text, is_warning=off is None)
        return schedule

    def _work(self, now: float, sortie: Sortie) -> list[Message]:
        """Send the mission's commands that are due."""
        telemetry = self.telemetry
        if self._schedule:
            is_out = sortie.phase in (SortiePhase.CLIMBING, SortiePhase.FLYING)
            ours = is_out and not (telemetry.lack(now) or self.job_problem)
            self.payload.add(
                self._schedule.tick(
                    now, self.orders, sortie.position, ours=ours, armed=telemetry.armed
                )
            )
            if not self._schedule.is_working:
                self.payload.hurry_stops()
        return self.payload.tick(now) if telemetry.linked(now) else []

    def _steer(self, now: float, sortie: Sortie, *, located: bool) -> list[Message]:
        telemetry, steering, target = self.telemetry, self._steering, sortie.target
        assert self._dialect is not None
        if located and target and telemetry.mode == self._dialect.guided:
            speed, fenced = math.hypot(*telemetry.velocity), drops_goals(telemetry.parameters)
            self._headway.watch(now, target, sortie.position, speed, fenced=fenced)
            if self._headway.is_hopeless:
                sortie.hand_over(self._headway.problem)
            heading = self._schedule.heading(sortie.position) if self._schedule else None
            # Turning to follow a point takes a stream of setpoints.
            streams = self._dialect.is_px4 or self._dialect.takes_any_speed(telemetry.parameters)
            if heading is not None and streams:
                target = target._replace(yaw=heading)
            return steering.steer(now, target)
        self._headway.rest()
        ordered = now - self.orders.heard <= self._settings.goal_timeout
        # In the air, a stream with no goals behind it would only keep PX4's failsafe from acting.
        offered = ordered or telemetry.on_ground or not telemetry.armed
        landing = sortie.phase is SortiePhase.DOCKING and telemetry.mode == self._dialect.land
        if isinstance(steering, TrackSteering) and located and offered and not landing:
            return steering.stand_by(now)
        steering.idle()
        return []
