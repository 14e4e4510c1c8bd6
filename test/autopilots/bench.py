"""The supervisor and an imitated autopilot, joined by encoded MAVLink, with no clock or socket."""

import math
import random
from dataclasses import replace

from cmdp_planner.autopilots.authority import SortiePhase
from cmdp_planner.autopilots.pack import PackReading
from cmdp_planner.autopilots.protocol import mav
from cmdp_planner.autopilots.supervisor import Fix, Supervisor
from cmdp_planner.model import Model
from cmdp_planner.model.pack import Pack
from cmdp_planner.simulation.autopilot.airframe import COPTER, SUBMARINE, Airframe
from cmdp_planner.simulation.autopilot.fleet import FIRMWARES
from cmdp_planner.simulation.autopilot.px4 import Px4
from cmdp_planner.simulation.physics.vehicle import World
from test.settings.test_mavlink import settings

ANCHOR = (-35.363261, 149.16523)


def wire(messages, system=1, component=1):
    """The messages as their receiver decodes them."""
    codec = mav.MAVLink(None, system, component)
    return [codec.decode(bytearray(message.pack(codec))) for message in messages]


def model_of(positions, **fields):
    """The first two states are docks."""
    n = len(positions)
    return Model(
        capacity=10,
        action_start=range(n + 1),
        outcome_start=range(n + 1),
        probability=[1] * n,
        consumption=[1] * n,
        reloads=[0, 1],
        initial=0,
        positions=positions,
        **{"successor": [0] * n} | fields,
    )


def firmware(kind, *, charge=1.0, boot_time=5, flow=(0, 0), docks=()):
    sheet = replace(SUBMARINE if kind == "sub" else COPTER, charge_power=2000)
    world = World((0, 0, 0), dict(docks), flow, gustiness=0)
    return FIRMWARES[kind](Airframe(sheet, world, charge), ANCHOR, boot_time=boot_time)


class SortieBench:
    """`goal` is streamed as the adapter would, until it is None."""

    def __init__(self, kind, parameters=(), *, loss=0.0, seed=0, model=None, **autopilot):
        flies = kind != "sub"
        z, far = (10, 450) if flies else (0, 25)
        self.home, self.second = (0, 0, z), (0, far, z)
        self.away = (60, 0, 10) if flies else (10, 0, -4)
        self.speed = 8.0 if flies else 0.8
        docks = {"home": (0, 0, 0), "second": (0, far, 0)}
        self.autopilot = firmware(kind, docks=docks, **autopilot)
        self.airframe = self.autopilot.airframe
        pack = Pack(self.airframe.sheet.pack_wh, 0.25, 0.95)
        places = [self.home, self.second, self.away]
        fields = {"anchor": ANCHOR, "pack": pack, "speed": [self.speed] * 3, "positions": places}
        self.model = model_of(**fields | (model or {}))
        self.settings = settings(**{"arm": True} | dict(parameters))
        self.supervisor = Supervisor(self.model, self.settings)
        self.goal, self.charge = None, False
        self.loss, self._random = loss, random.Random(seed)
        self.sent, self.notices = [], []
        self.fix = self.reading = None

    def step(self):
        now, supervisor, orders = self.autopilot.time, self.supervisor, self.supervisor.orders
        if self.goal is not None:
            orders.goal, orders.heard = self.goal, now
        orders.speed, orders.charge = self.speed, self.charge
        for message in self._lossy(wire(self.autopilot.step())):
            news = supervisor.receive(now, message)
            self.fix = news if isinstance(news, Fix) else self.fix
            self.reading = news if isinstance(news, PackReading) else self.reading
        sent = wire(supervisor.tick(now), *supervisor.own)
        self.sent += sent
        self.notices += [notice.text for notice in supervisor.announcer.take_remarks()]
        for message in self._lossy(sent):
            self.autopilot.receive(message)

    def configure(self, **changes):
        self.settings = replace(self.settings, **changes)
        self.supervisor.configure(self.settings)

    def _lossy(self, messages):
        return [message for message in messages if self._random.random() >= self.loss]

    def run(self, seconds):
        end = self.autopilot.time + seconds
        while self.autopilot.time < end:
            self.step()

    def until(self, condition, seconds=200):
        """The time that it took."""
        began = self.autopilot.time
        while not condition():
            assert self.autopilot.time - began < seconds, (self.airframe.position, self.notices)
            self.step()
        return self.autopilot.time - began

    def fly_to(self, goal):
        self.goal, self.charge = goal, False
        return self.until(lambda: math.dist(self.airframe.position, goal) < 1)

    def set_off(self):
        """Until it is well on its way to the second dock."""
        self.goal, self.charge = self.second, False
        self.until(lambda: self.airframe.position[1] > self.second[1] / 5)
        return self

    def dock(self, goal):
        self.fly_to(goal)
        self.charge = True
        self.until(lambda: self.supervisor.phase is SortiePhase.GROUNDED)

    def commands(self, name):
        number = getattr(mav, f"MAV_CMD_{name}")
        return [m for m in self.of_type("COMMAND_LONG") if m.command == number]

    def of_type(self, kind):
        return [message for message in self.sent if message.get_type() == kind]

    def interference(self):
        """What was sent that could move the vehicle. PX4 takes setpoints only in OFFBOARD."""
        names = ("DO_SET_MODE", "COMPONENT_ARM_DISARM", "NAV_TAKEOFF", "DO_CHANGE_SPEED")
        setpoints = self.of_type("SET_POSITION_TARGET_LOCAL_NED")
        commands = [message for name in names for message in self.commands(name)]
        return commands + ([] if isinstance(self.autopilot, Px4) else setpoints)

    def noticed(self, text):
        return any(text in notice for notice in self.notices)
