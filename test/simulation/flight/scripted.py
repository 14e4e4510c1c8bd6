"""A small site, and nodes that publish whatever a test tells them to."""

import math

from cmdp_planner import from_dict
from cmdp_planner.decision import Command, Decision, Guarantee, Status
from cmdp_planner.guidance.moves import Goal
from cmdp_planner.simulation.flight.airspace import Airspace, Circle, Polygon
from cmdp_planner.simulation.flight.judge import Judge
from cmdp_planner.simulation.flight.loop import Flight
from cmdp_planner.simulation.flight.scene import Body, Scene, SiteTruth, Stop
from cmdp_planner.simulation.flight.signals import Published
from cmdp_planner.simulation.flight.world import World

PAD, MAST = (0.0, 0.0, 20.0), (600.0, 0.0, 20.0)
BODY = Body(lambda speed: 200 + speed**2, top_speed=12, acceleration=4, vertical_speed=3)
AIRSPACE = Airspace(
    zones=[Polygon([(100, 30), (300, 30), (300, 90), (100, 90)]), Circle((500, 100), 30)],
    fence=Polygon([(-100, -200), (700, -200), (700, 200), (-100, 200)]),
    ground=0.0,
    hills=[(Circle((300, -100), 40), 30.0)],
)


def scene(dwell=0.0, **truth):
    states = {
        name: {"position": list(at), "actions": {"go": {"consumption": 1, "to": other}}}
        for name, at, other in (("pad", PAD, "mast"), ("mast", MAST, "pad"))
    }
    top = {"capacity": 9, "initial": "pad", "reloads": ["pad"], "targets": ["mast"]}
    site = SiteTruth(BODY, [[Stop(MAST, dwell)]], 20.0, AIRSPACE)._replace(**truth)
    return Scene(from_dict(top | {"states": states}), "reach", 30, 0.1, speed=10, site=site)


class Scripted(Flight):
    def __init__(self, scene, **options):
        super().__init__(World(scene, **options), self)
        self.judge = Judge(self.moments, arrival_radius=2.0)
        self.published = Published(None, False, Status(Guarantee.MISSION))
        self.awaits(0)

    def exchange(self, _now, sensed):
        self.sensed = sensed
        return self.published

    def publish(self, **changes):
        self.published = self.published._replace(**changes)
        return self

    def awaits(self, waypoint):
        decision = Decision(0, "", Command.ACT, Guarantee.MISSION, waypoint=waypoint)
        return self.publish(decision=decision).run(1)

    def steer(self, goal):
        return self.publish(goal=Goal(goal, 0.0, 10.0))

    def fly_to(self, *goals):
        for goal in goals:
            self.steer(goal).run(200, until=lambda at=goal: math.dist(self.world.position, at) < 1)
        return self

    def by_hand(self, there):
        self.world.steered_by_hand = there
        self.run(60).world.steered_by_hand = None
        return self
