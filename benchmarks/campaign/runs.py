"""From a seed to a flight and its result."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from benchmarks.campaign.maps import random_scene, scene_without_a_site
from cmdp_planner.execution.monitors import MONITORS
from cmdp_planner.execution.monitors.dear_work import DearWork
from cmdp_planner.mission import RECURRING
from cmdp_planner.settings.planner import BatteryParameters
from cmdp_planner.simulation.flight.faults import FAULTS, is_detectable
from cmdp_planner.simulation.flight.faults.stage import Stage
from cmdp_planner.simulation.flight.judge import Breach, Judge
from cmdp_planner.simulation.flight.local_nodes import LocalNodes
from cmdp_planner.simulation.flight.loop import Flight, Script
from cmdp_planner.simulation.flight.parts import Driver, Pack
from cmdp_planner.simulation.flight.scene import Scene
from cmdp_planner.simulation.flight.world import World

FLIGHTS_A_SCENE = 20

_FAULT_COUNTS = (0, 1, 1, 1, 1, 1, 1, 2, 2, 3)
_DRIVERS = (*Driver, Driver.TRUTHFUL, Driver.TRUTHFUL, Driver.ALWAYS_DISCHARGING)
_LIVES = 3  # a flight is off the chargers for at most so many times as long as a pack lasts
_SETTLED = 600.0  # seconds of charging, after which a vehicle is taken to stay
_EPOCH = 1000.0

# For each check, the arguments of nodes that do without it.
WITHOUT: dict[str, dict[str, Any]] = {
    **{
        monitor.__name__: {"monitors": [other for other in MONITORS if other is not monitor]}
        for monitor in MONITORS
        if monitor is not DearWork  # without it, work is tried for ever, which breaks no rule
    },
    "ChargeJump": {"battery": {"charge_time": 0.0}},  # the gauge does the filtering
    "PoseFilter": {"adapter": {"jump_time": 0.0}},
    "PlannerWatch": {"adapter": {"planner_timeout": 1e9, "retry_period": 1e9}},
}
# And a fault that shows why it is there.
NEEDED_FOR = {
    "SilentBattery": "planner_restarts_deaf",
    "FrozenGauge": "gauge_freezes",
    "ChargeJump": "gauge_restarts",
    "HighDrain": "drain_rises",
    "DearWork": "hover_takes_more",
    "FailedDock": "dock_dies",
    "BlockedMove": "way_is_blocked",
    "MoveBudget": "way_out_is_dear",
    "WaitDeadline": "operator_pauses",
    "LostVehicle": "pose_stops",
    "Trapped": "goals_are_ignored",
    "PoseFilter": "pose_jumps",
    "PlannerWatch": "planner_dies",
}


class Result(NamedTuple):
    seed: int
    faults: tuple[str, ...]
    breaches: frozenset[Breach]
    completed: bool
    emptied: bool

    @property
    def detectable(self) -> bool:
        return is_detectable(self.faults)


def scene_of(seed: int) -> Scene:
    return random_scene(seed // FLIGHTS_A_SCENE)


def seeds_for(faults: Sequence[str], first: int = 0) -> Iterator[int]:
    """Those whose scene can have these faults. A few for each scene, so a short run sees many."""
    seeds = itertools.count(first, FLIGHTS_A_SCENE // 4)
    return (seed for seed in seeds if can_have(seed, faults))


def can_have(seed: int, faults: Sequence[str]) -> bool:
    return all(FAULTS[name].suits(scene_of(seed)) for name in faults)


def faults_of(seed: int) -> tuple[str, ...]:
    """Each fault has its own draw, so that adding a kind changes few flights."""
    count, scene = random.Random(f"faults {seed}").choice(_FAULT_COUNTS), scene_of(seed)
    names = [name for name, fault in FAULTS.items() if fault.suits(scene)]
    names.sort(key=lambda name: random.Random(f"draw {name} {seed}").random())
    return tuple(sorted(names[:count]))


class SeededFlight(Flight[World, LocalNodes]):
    """A fault depends on the seed and its own name, so leaving out others does not change it.

    `changes` are arguments of `LocalNodes`; under `battery`, the parameters that differ.
    """

    def __init__(
        self,
        seed: int,
        faults: Sequence[str] | None = None,
        scene: Scene | None = None,
        **changes: Any,
    ) -> None:
        self.seed, self.faults = seed, faults_of(seed) if faults is None else tuple(faults)
        rng, scene = random.Random(f"flight {seed}"), scene or scene_of(seed)
        self.pack = Pack(scene.pack_wh, rng.choice(_DRIVERS))
        world = World(
            scene,
            battery=self.pack,
            has_failsafe=rng.random() < 0.4,
            seed=seed,
            hurries=True,
        )
        world.troubles, world.reports_velocity = 0, rng.random() < 0.8
        battery = BatteryParameters(
            reserve=scene.reserve, full=scene.full, **changes.pop("battery", {})
        )
        super().__init__(world, LocalNodes(scene, battery, **changes), _EPOCH)
        self.judge = Judge(self.moments, self.nodes.tracker.settings.arrival_radius)
        self.began: dict[str, float] = {}  # when each fault was set going
        self._stay = max((FAULTS[name].stay for name in self.faults), default=0.0)
        self._docked_at = self._aloft = self._last_look = 0.0

    def finish(self) -> Result:
        self.run(math.inf, map(self._script, self.faults), self._is_over)
        breaches = self.judge.breaches
        if len(self.faults) > 1:  # the perfect pilot takes over before the later faults are known
            breaches.discard(Breach.NEEDLESS_LOSS)
        emptied = self.world.charge <= 0
        return Result(self.seed, self.faults, frozenset(breaches), self._is_completed(), emptied)

    def _script(self, name: str) -> Script:
        stage = Stage(self.world, self.nodes, random.Random(f"{name} {self.seed}"))
        if not FAULTS[name].at_start:
            yield from stage.wait(stage.rng.uniform(3, _busy_seconds(self.world.scene)))
        self.began[name] = self.world.time
        yield from FAULTS[name].play(stage)

    def _is_completed(self) -> bool:
        world, scene = self.world, self.world.scene
        if scene.objective not in RECURRING:
            return self.is_done
        if len(scene.waypoints) == 1:  # its visits do not show in the decisions
            return world.time > scene.endurance and not world.has_ended
        return self.judge.visits >= len(scene.waypoints)

    def _is_over(self) -> bool:
        world, endurance = self.world, self.world.scene.endurance
        seconds, self._last_look = world.time - self._last_look, world.time
        if not world.is_charging:
            self._docked_at, self._aloft = world.time, self._aloft + seconds
            return self._aloft > _LIVES * endurance
        stayed = world.time - self._docked_at
        if stayed > _SETTLED + self._stay:
            return True
        if world.scene.objective in RECURRING:
            is_long_enough = self._aloft > endurance and world.time > endurance + self._stay
            return is_long_enough and self._is_completed()
        return self.is_done and stayed > 5 + self._stay


def _busy_seconds(scene: Scene) -> float:
    """A time that a healthy flight surely lasts, so that a fault which begins within it is met."""
    here, seconds = scene.places[scene.model.initial or 0], 0.0
    for waypoint in scene.waypoints:
        stop = min(waypoint, key=lambda stop: math.dist(here, stop.position))
        seconds += math.dist(here, stop.position) / scene.speed + stop.dwell
        here = stop.position
    seconds += min(math.dist(here, dock) for dock in scene.docks.values()) / scene.speed
    return 0.6 * scene.endurance if scene.objective in RECURRING else min(seconds, scene.endurance)


def fly(seed: int, faults: Sequence[str] | None = None, **changes: Any) -> Result:
    return SeededFlight(seed, faults, **changes).finish()


def shrink(result: Result) -> Result:
    """The same breach, with as few of the faults as bring it about."""
    for name in result.faults if len(result.faults) > 1 else ():
        fewer = fly(result.seed, [other for other in result.faults if other != name])
        if fewer.breaches & result.breaches:
            return shrink(fewer)
    return result


def breach_without(check: str, seeds: Iterable[int]) -> Result | None:
    """The first flight that the judge passes with every check, and fails without this one.

    It flies grids and explicit maps, whose bounds have less slack than a site's to hide the lack.
    """
    faults = (NEEDED_FOR[check],)
    for seed in seeds:
        scene = scene_without_a_site(seed // 10)
        result = fly(seed, faults, scene=scene, **WITHOUT[check])
        if result.breaches and not fly(seed, faults, scene=scene).breaches:
            return result
    return None
