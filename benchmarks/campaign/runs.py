"""From a seed to a flight and its result."""

from __future__ import annotations

import math
import random
from typing import Any, NamedTuple

from benchmarks.campaign.faults import FAULTS, is_detectable, wait
from benchmarks.campaign.flight import STEP, CampaignFlight, Script
from benchmarks.campaign.judge import Breach
from benchmarks.campaign.maps import random_scene
from cmdp_planner.decision import Guarantee
from cmdp_planner.execution.monitors import MONITORS
from cmdp_planner.mission import RECURRING

_FLIGHTS_A_MAP = 10
_FAULT_COUNTS = (0, 1, 1, 1, 1, 1, 2, 2, 2, 3)
_LIVES = 3  # a flight is off the chargers for at most so many times as long as a pack lasts
_SETTLED = 600.0  # seconds of charging, after which a vehicle is taken to stay

# For each check, the arguments of a flight that does without it.
WITHOUT: dict[str, dict[str, Any]] = {
    **{m.__name__: {"monitors": [other for other in MONITORS if other is not m]} for m in MONITORS},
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
    always_promised: bool

    @property
    def detectable(self) -> bool:
        return is_detectable(set(self.faults))


def faults_of(seed: int) -> tuple[str, ...]:
    rng = random.Random(f"faults {seed}")
    return tuple(sorted(rng.sample(sorted(FAULTS), rng.choice(_FAULT_COUNTS))))


def prepare(
    seed: int, faults: tuple[str, ...], **changes: Any
) -> tuple[CampaignFlight, list[Script]]:
    """A fault depends on the seed and its own name, so leaving out others does not change it."""
    rng, scene = random.Random(f"flight {seed}"), random_scene(seed // _FLIGHTS_A_MAP)
    vehicle: dict[str, Any] = {"has_failsafe": rng.random() < 0.5, "streams": rng.random() < 0.8}
    flight = CampaignFlight(scene, **vehicle | changes)

    def delayed(name: str) -> Script:
        own = random.Random(f"{name} {seed}")
        yield from wait(own.uniform(3, 0.6 * scene.endurance))
        yield from FAULTS[name](flight, own)

    return flight, [delayed(name) for name in faults]


def fly(seed: int, faults: tuple[str, ...] | None = None, **changes: Any) -> Result:
    faults = faults_of(seed) if faults is None else faults
    flight, scripts = prepare(seed, faults, **changes)
    world, judge, mission = flight.world, flight.judge, flight.scene.plan.mission
    under_way = aloft = 0.0

    def is_completed() -> bool:
        if mission.objective in RECURRING:
            laps = judge.visits / len(mission.waypoints)
            return laps >= 1 or (
                len(mission.waypoints) == 1 and flight.world.time > flight.scene.endurance
            )
        return flight.is_done

    def is_over() -> bool:
        nonlocal under_way, aloft
        if not world.is_charging:
            under_way, aloft = world.time, aloft + STEP
        if mission.objective in RECURRING:
            finished = is_completed() and world.time > 1.6 * flight.scene.endurance
        else:
            finished = flight.is_done and world.time > under_way + 5
        settled = world.time > under_way + _SETTLED
        return (
            (finished and world.is_charging) or settled or aloft > _LIVES * flight.scene.endurance
        )

    flight.run(math.inf, scripts, is_over)
    # The third rule speaks of one fault at a time.
    breaches = judge.breaches - ({Breach.NEEDLESS_LOSS} if len(faults) > 1 else set())
    promised = set(flight.promises[1:]) == {Guarantee.MISSION}
    return Result(seed, faults, frozenset(breaches), is_completed(), world.charge <= 0, promised)


def shrink(result: Result) -> Result:
    """The same breach, with as few of the faults as bring it about."""
    for name in result.faults:
        fewer = fly(result.seed, tuple(other for other in result.faults if other != name))
        if fewer.breaches & result.breaches:
            return shrink(fewer)
    return result


def breach_without(check: str, seeds: range) -> Result | None:
    """The first flight that the judge passes with every check, and fails without this one."""
    faults = (NEEDED_FOR[check],)
    for seed in seeds:
        result = fly(seed, faults, **WITHOUT[check])
        if result.breaches and not fly(seed, faults).breaches:
            return result
    return None
