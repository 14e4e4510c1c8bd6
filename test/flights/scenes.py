"""The maps on which the flights of this folder go wrong."""

from functools import cache

from cmdp_planner import from_dict
from cmdp_planner.decision import Guarantee
from cmdp_planner.settings.planner import BatteryParameters
from cmdp_planner.simulation.flight.judge import Judge
from cmdp_planner.simulation.flight.local_nodes import LocalNodes
from cmdp_planner.simulation.flight.loop import Flight
from cmdp_planner.simulation.flight.scene import Body, Scene, SiteTruth, Stop
from cmdp_planner.simulation.flight.world import World

NONE, SAFETY, MISSION = Guarantee
HOME, TARGET, OTHER_DOCK = (0, 0, 10), (160, 100, 10), (40, 0, 10)


def site_map(*, patrol=False, docks=((0, 0),)):
    """A grid of 20 m cells at 4 m/s, and 70 Wh with a reserve of a quarter."""
    reloads = [{"x": x, "y": y} for x, y in docks]
    return {
        "format": "cmdp-map/1",
        "initial": reloads[0],
        "reloads": reloads,
        "targets": [{"x": 160, "y": 100}] + [{"x": 160, "y": 0}] * patrol,
        "grid": {
            "size": {"columns": 12, "rows": 8},
            "cell_size": 20,
            "origin": [-30, -30, 10],
            "battery": {"energy_wh": 70, "reserve": 0.25, "full": 0.95},
            "hotel_power": 200,
            "moves": {"cruise": {"speed": 4, "power": 220}},
        },
    }


def site(**options):
    objective = "patrol" if options.get("patrol") else "reach"
    return Scene(from_dict(site_map(**options)), objective, pack_wh=70, reserve=0.25)


@cache
def mast(dwell=0, *, first_dwell=0, distance=200.0, objective="sequence"):
    """A site: 30 Wh, and a mast far out. With `first_dwell`, there is work half-way there first."""
    stops = {"hut": Stop((distance / 2, 0.0, 0.0), first_dwell)} if first_dwell else {}
    stops["mast"] = Stop((distance, 0.0, 0.0), dwell)
    places = {name: {"x": at[0], "y": 0, "dwell": seconds} for name, (at, seconds) in stops.items()}
    battery = {"energy_wh": 30, "reserve": 0.1, "full": 0.95, "charge_power": 600}
    vehicle = {"battery": battery, "power": {0: 200, 10: 220}, "acceleration": 4}
    site = {"vehicle": vehicle, "places": {"pad": {"x": 0, "y": 0}} | places}
    top = {"format": "cmdp-map/1", "initial": "pad", "reloads": ["pad"], "targets": list(stops)}
    body = Body(lambda speed: 200 + 2 * speed, 10, 4, 3)
    truth = SiteTruth(body, [[stop] for stop in stops.values()], 0.0)
    return Scene(from_dict(top | {"site": site}), objective, 30, 0.1, speed=10, site=truth)


def leg_map(length, *, timed=True, capacity=1000):
    """A dock and a target. A unit is a metre's worth, with a tenth to spare."""
    action = {"consumption": round(1.1 * length)}
    action |= {"duration": length / 4, "speed": 4} if timed else {}
    return {
        "format": "cmdp-map/1",
        "capacity": capacity,
        "initial": "dock",
        "reloads": ["dock"],
        "targets": ["far"],
        "states": {
            "dock": {"position": [0, 0], "actions": {"out": action | {"to": "far"}}},
            "far": {"position": [length, 0], "actions": {"back": action | {"to": "dock"}}},
        },
    }


def leg(length, *, capacity=1000, **options):
    model = from_dict(leg_map(length, capacity=capacity, **options))
    return Scene(model, "reach", pack_wh=capacity / 4 * 220 / 3600 / 0.85, reserve=0.1)


class LocalFlight(Flight):
    """In this process, with short ways to reach into the nodes."""

    def __init__(self, scene, *, has_failsafe=False, battery=(), **options):
        battery = BatteryParameters(reserve=scene.reserve, full=scene.full, **dict(battery))
        self.scene, self.board = scene, LocalNodes(scene, battery, **options)
        super().__init__(World(scene, has_failsafe=has_failsafe), self.board, epoch=1000.0)
        self.judge = Judge(self.moments, self.board.tracker.settings.arrival_radius)
        self.kill_planner = self.board.kill_planner
        self.restart_planner = self.board.restart_planner
        self.new_tracker = self.board.new_tracker

    @property
    def executive(self):
        return self.board.executive

    def tell(self, call):
        """Make a call that may return a decision, at once."""
        self.board.deliver(self.now, call(self.executive, self.now))


fly = LocalFlight


def said(flight):
    return "\n".join(flight.said)


def is_home(flight):
    return flight.world.is_charging and not flight.judge.breaches
