"""What may go wrong. Each fault begins when it is first advanced, and tells the judge it shows."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from benchmarks.campaign.flight import STEP, CampaignFlight, Script
from cmdp_planner.execution.executive import Executive
from cmdp_planner.execution.situation import Order
from cmdp_planner.geometry import Point

FaultScript = Callable[[CampaignFlight, random.Random], Script]

FAULTS: dict[str, FaultScript] = {}


def _fault(script: FaultScript) -> FaultScript:
    FAULTS[script.__name__] = script
    return script


def wait(seconds: float) -> Script:
    waited = 0.0
    while waited < seconds:
        waited += STEP
        yield


def until(condition: Callable[[], object]) -> Script:
    while not condition():
        yield


@contextmanager
def _among(faults: list[Any], fault: Any) -> Iterator[None]:
    faults.append(fault)
    yield
    faults.remove(fault)


def _a_while(rng: random.Random) -> float:
    return rng.choice([rng.uniform(2, 20), rng.uniform(20, 200), math.inf])


def _lasting(flight: CampaignFlight, faults: list[Any], fault: Any, seconds: float) -> Script:
    flight.judge.fault_shows()
    with _among(faults, fault):
        yield from wait(seconds)


def _a_target(flight: CampaignFlight, rng: random.Random) -> Point:
    return flight.scene.places[int(rng.choice(flight.scene.model.all_targets))]


def _a_dock(flight: CampaignFlight, rng: random.Random) -> int:
    return int(rng.choice(flight.scene.model.reloads))


# The pose.


@_fault
def pose_jumps(flight: CampaignFlight, rng: random.Random) -> Script:
    """To a target, for a few poses, from further than the vehicle could have come."""
    world, target = flight.world, _a_target(flight, rng)
    yield from until(lambda: math.dist(world.position, target) > 80)
    yield from _lasting(flight, world.pose_faults, lambda _: target, rng.uniform(1, 4))


@_fault
def pose_stays_wrong(flight: CampaignFlight, rng: random.Random) -> Script:
    target = _a_target(flight, rng)
    yield from _lasting(flight, flight.world.pose_faults, lambda _: target, rng.uniform(8, 30))


@_fault
def pose_stops(flight: CampaignFlight, rng: random.Random) -> Script:
    yield from _lasting(flight, flight.world.pose_faults, lambda _: None, _a_while(rng))


@_fault
def pose_freezes(flight: CampaignFlight, rng: random.Random) -> Script:
    stuck = flight.world.position
    yield from _lasting(flight, flight.world.pose_faults, lambda _: stuck, _a_while(rng))


@_fault
def pose_jitters(flight: CampaignFlight, rng: random.Random) -> Script:
    def jitter(pose: Point) -> Point:
        return pose[0] + rng.uniform(-0.3, 0.3), pose[1] + rng.uniform(-0.3, 0.3), pose[2]

    yield from _lasting(flight, flight.world.pose_faults, jitter, math.inf)


# The vehicle.


def _wall(flight: CampaignFlight, centre: Point, radius: float, seconds: float) -> Script:
    world = flight.world
    yield from until(lambda: math.dist(world.position, centre) > radius + 1)
    with _among(world.walls, (centre, radius)):
        world.has_hit_a_wall = False
        yield from until(lambda: world.has_hit_a_wall)
        flight.judge.fault_shows()
        yield from wait(seconds)


@_fault
def way_is_blocked(flight: CampaignFlight, rng: random.Random) -> Script:
    """Where the vehicle has just been, so often on its way home."""
    world, docks = flight.world, flight.scene.model.reloads.tolist()
    places = flight.scene.places
    yield from until(lambda: all(math.dist(world.position, places[d]) > 60 for d in docks))
    centre, radius, layout = world.position, 14.0, flight.scene.model.layout
    if layout is not None:
        centre = min(places, key=lambda place: math.dist(place, centre))
        radius = rng.uniform(0.25, 0.6) * layout.cell_size[0]
    yield from _wall(flight, centre, radius, _a_while(rng))


@_fault
def dock_is_taken(flight: CampaignFlight, rng: random.Random) -> Script:
    yield from _wall(flight, flight.scene.places[_a_dock(flight, rng)], 4.0, _a_while(rng))


@_fault
def vehicle_slows(flight: CampaignFlight, rng: random.Random) -> Script:
    flight.world.speed_factor = rng.uniform(0.5, 0.9)
    flight.judge.fault_shows()
    yield from wait(_a_while(rng))
    flight.world.speed_factor = 1.0


@_fault
def way_out_is_dear(flight: CampaignFlight, rng: random.Random) -> Script:
    """As in a head wind: away from the first dock the vehicle crawls, and toward it it does not."""
    world, home = flight.world, flight.scene.places[flight.scene.model.initial or 0]
    slow = rng.uniform(0.3, 0.7)
    flight.judge.fault_shows()
    while True:
        goal = flight.board.tracker.goal
        outward = goal is not None and math.dist(goal.position, home) > math.dist(
            world.position, home
        )
        world.speed_factor = slow if outward else 1.0
        yield


@_fault
def goals_are_ignored(flight: CampaignFlight, _rng: random.Random) -> Script:
    """The autopilot keeps station, though its failsafe still acts when the goals stop."""
    world = flight.world
    yield from until(lambda: not world.is_charging)
    world.steered_by_hand = world.position
    if world.has_failsafe:
        flight.judge.fault_shows()


@_fault
def adapter_dies(flight: CampaignFlight, _rng: random.Random) -> Script:
    yield from until(lambda: not flight.world.is_charging)
    flight.adapter_lives = False
    if flight.world.has_failsafe:
        flight.judge.fault_shows()


@_fault
def vehicle_is_held(flight: CampaignFlight, rng: random.Random) -> Script:
    """For no longer than the reserve lasts."""
    flight.judge.fault_shows()
    flight.world.speed_factor = 0.0
    yield from wait(rng.uniform(0.2, 0.9) * flight.scene.reserve * flight.scene.endurance)
    flight.world.speed_factor = 1.0


@_fault
def vehicle_is_pushed(flight: CampaignFlight, rng: random.Random) -> Script:
    world, angle = flight.world, rng.uniform(0, math.tau)
    for _ in range(rng.randint(1, 5)):
        x, y, z = world.position
        world.position = x + 6 * math.cos(angle), y + 6 * math.sin(angle), z
        flight.judge.look()
        yield
    flight.judge.fault_shows()


@_fault
def drain_rises(flight: CampaignFlight, rng: random.Random) -> Script:
    flight.world.drain_factor = rng.uniform(1.15, 1.9)
    flight.judge.fault_shows()
    yield


@_fault
def cell_fails(flight: CampaignFlight, _rng: random.Random) -> Script:
    """With no warning."""
    yield from until(lambda: not flight.world.is_charging)
    flight.world.drain_factor = 1e6


# The docks.


@_fault
def dock_dies(flight: CampaignFlight, rng: random.Random) -> Script:
    world, dock = flight.world, _a_dock(flight, rng)
    world.dead_docks.add(dock)
    yield from until(lambda: world.dock == dock)
    flight.judge.fault_shows()
    yield from wait(_a_while(rng))
    world.dead_docks.discard(dock)


@_fault
def charger_pauses(flight: CampaignFlight, rng: random.Random) -> Script:
    world, level = flight.world, rng.uniform(0.4, 0.9)
    yield from until(lambda: world.is_charging and world.charge > level)
    flight.judge.fault_shows()
    world.charge_factor = 0.0
    yield from wait(rng.uniform(100, 400))
    world.charge_factor = 1.0


@_fault
def pack_is_worn(flight: CampaignFlight, rng: random.Random) -> Script:
    flight.world.charge_limit = rng.uniform(0.6, 0.9)
    flight.judge.fault_shows()
    yield


# The gauge.


@_fault
def gauge_freezes(flight: CampaignFlight, rng: random.Random) -> Script:
    stuck = flight.world.reading() or flight.world.charge
    yield from _lasting(flight, flight.world.gauge_faults, lambda _: stuck, _a_while(rng))


@_fault
def gauge_restarts(flight: CampaignFlight, rng: random.Random) -> Script:
    """At 100%, and it counts on from there, until a charger has really filled the pack."""
    world, at_a_dock = flight.world, rng.random() < 0.6
    yield from until(lambda: world.charge < 0.7 and world.is_charging == at_a_dock)
    excess = 1 - world.charge

    def too_high(reading: float) -> float:
        nonlocal excess
        excess = min(excess, 1 - reading)
        return reading + excess

    yield from _lasting(flight, world.gauge_faults, too_high, math.inf)


@_fault
def gauge_stops(flight: CampaignFlight, rng: random.Random) -> Script:
    yield from _lasting(flight, flight.world.gauge_faults, lambda _: None, _a_while(rng))


@_fault
def gauge_sags(flight: CampaignFlight, rng: random.Random) -> Script:
    sag = rng.uniform(0.1, 0.9)
    yield from _lasting(flight, flight.world.gauge_faults, lambda r: r - sag, rng.uniform(1, 10))


@_fault
def gauge_is_high_on_the_charger(flight: CampaignFlight, rng: random.Random) -> Script:
    world, lift = flight.world, rng.uniform(0.05, 0.3)
    yield from _lasting(
        flight, world.gauge_faults, lambda r: r + lift * world.is_charging, math.inf
    )


@_fault
def gauge_has_whole_percents(flight: CampaignFlight, _rng: random.Random) -> Script:
    faults = flight.world.gauge_faults
    yield from _lasting(flight, faults, lambda r: math.floor(100 * r) / 100, math.inf)


@_fault
def gauge_is_noisy(flight: CampaignFlight, rng: random.Random) -> Script:
    noise, faults = rng.choice([0.005, 0.01, 0.03]), flight.world.gauge_faults
    yield from _lasting(flight, faults, lambda r: r + rng.uniform(-noise, noise), math.inf)


@_fault
def gauge_understates_the_drain(flight: CampaignFlight, rng: random.Random) -> Script:
    share = rng.uniform(0.5, 0.7)
    yield from _lasting(flight, flight.world.gauge_faults, lambda r: 1 - share * (1 - r), math.inf)


# The nodes and the people.


@_fault
def planner_dies(flight: CampaignFlight, rng: random.Random) -> Script:
    yield from until(lambda: flight.board.executive)
    flight.judge.fault_shows()
    flight.kill_planner()
    yield from wait(_a_while(rng))
    flight.restart_planner()


@_fault
def planner_restarts_deaf(flight: CampaignFlight, rng: random.Random) -> Script:
    """The battery is not heard again, and the level on the disk may be an old one."""
    yield from until(lambda: flight.board.executive)
    flight.judge.fault_shows()
    stale = {"level": flight.scene.model.capacity, "ceiling": 1.0}
    flight.kill_planner(**rng.choice([{}, stale]))
    flight.world.gauge_faults.append(lambda _: None)
    yield from wait(rng.uniform(1, 8))
    flight.restart_planner()


@_fault
def planner_is_deactivated(flight: CampaignFlight, rng: random.Random) -> Script:
    flight.judge.fault_shows()
    flight.tell(lambda executive, _: executive.deactivate())
    yield from wait(_a_while(rng))
    flight.tell(Executive.activate)


@_fault
def adapter_restarts(flight: CampaignFlight, rng: random.Random) -> Script:
    flight.judge.fault_shows()
    flight.adapter_lives = False
    yield from wait(rng.uniform(1, 8))
    flight.board.tracker, flight.adapter_lives = flight.new_tracker(), True


def _order(flight: CampaignFlight, order: Order, seconds: float) -> Script:
    flight.judge.fault_shows()
    flight.tell(lambda executive, now: executive.on_order(now, order))
    yield from wait(seconds)
    flight.tell(lambda executive, now: executive.on_order(now, Order.FLY))


@_fault
def operator_pauses(flight: CampaignFlight, rng: random.Random) -> Script:
    yield from _order(flight, Order.PAUSE, _a_while(rng))


@_fault
def operator_recalls(flight: CampaignFlight, rng: random.Random) -> Script:
    yield from _order(flight, Order.RETURN_HOME, _a_while(rng))


@_fault
def pilot_takes_over(flight: CampaignFlight, rng: random.Random) -> Script:
    """And keeps the vehicle where it is, perhaps until it falls."""
    yield from until(lambda: not flight.world.is_charging)
    yield from _by_hand(flight, _a_while(rng))


@_fault
def pilot_brakes_on_the_way_home(flight: CampaignFlight, rng: random.Random) -> Script:
    world, scene, low = flight.world, flight.scene, rng.uniform(0.1, 0.3)
    yield from until(lambda: world.charge < scene.reserve + low and world.dock_here() is None)
    yield from _by_hand(flight, rng.uniform(0.3, 0.9) * scene.reserve * scene.endurance)


def _by_hand(flight: CampaignFlight, seconds: float) -> Script:
    world = flight.world
    world.steered_by_hand = world.position
    while seconds > 0:  # the topic is latched, so a restarted planner hears it too
        flight.tell(lambda executive, now: executive.on_override(now, "the pilot has the vehicle"))
        seconds -= STEP
        yield
    world.steered_by_hand = None
    flight.judge.fault_shows()
    flight.tell(lambda executive, now: executive.on_override(now, ""))


_UNDETECTABLE = {"pose_stays_wrong", "cell_fails", "gauge_understates_the_drain"}
_BLIND_GAUGE = {"gauge_freezes", "gauge_stops", "gauge_restarts", "planner_restarts_deaf"}
_UNCOUNTED_DRAIN = {"drain_rises"}


def is_detectable(names: set[str]) -> bool:
    """False if nothing on board could tell: alone, or as one fault hides the sign of another."""
    hidden = names & _BLIND_GAUGE and names & _UNCOUNTED_DRAIN
    return not (names & _UNDETECTABLE or hidden)
