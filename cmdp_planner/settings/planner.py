"""The planner: state updates and battery readings in, decisions out."""

from __future__ import annotations

from dataclasses import dataclass, field

from cmdp_planner.execution.battery.readings import BatterySettings
from cmdp_planner.mission import OBJECTIVES
from cmdp_planner.settings.declaration import ParameterError, parameter, required
from cmdp_planner.synthesis import HEURISTICS


@dataclass(frozen=True, kw_only=True)
class BatteryParameters(BatterySettings):
    full: float = parameter(
        0.95,
        "The fraction of the pack that counts as full. Keep it below what the charger reaches. "
        "A site gives its own default.",
        above=0,
        maximum=1,
    )
    reserve: float = parameter(
        0.1,
        "The fraction of the pack that plans never use. It must cover the readings' error and "
        "lag. A site gives its own default.",
        minimum=0,
        maximum=1,
    )
    percentage_scale: float = parameter(
        1.0,
        "What `percentage` reads on a full pack. It is never guessed.",
        choices=(1.0, 100.0),
    )
    timeout: float = parameter(
        15.0,
        "Seconds for which a reading is used as it is. After that the level is counted down by "
        "the map. The reserve must cover the drain in this time.",
        above=0,
    )
    source: str = parameter(
        "auto",
        "Where the fraction comes from. `auto` takes `charge / capacity` where both are valid, "
        "else `percentage`.",
        choices=("auto", "charge", "percentage"),
    )
    pack: str = parameter(
        "",
        "The `location` or `frame_id` of the pack to follow on a shared topic. Empty: the "
        "emptiest one.",
    )
    noise: float = parameter(
        0.02,
        "How far readings of the same charge differ, as a fraction of the pack. If it is too low, "
        "noise makes decisions flap.",
        minimum=0,
        maximum=1,
    )
    max_rise: float = parameter(
        0.1,
        "The largest rise that is believed away from a reload state, as a fraction of the pack.",
        minimum=0,
        maximum=1,
    )
    sag_time: float = parameter(
        30.0,
        "Seconds within which a reading may recover from a drop. After that the drop is believed.",
        minimum=0,
    )
    stall_timeout: float = parameter(
        300.0,
        "Seconds at a dock with no rise, after which the charge has stalled. Keep it above the "
        "time for one step of the reading. A battery that says it is charging gets eight times "
        "as long.",
        above=0,
    )
    docking: float = parameter(
        0.05,
        "The fraction of the pack that may be lost at a dock, as in landing, before the vehicle "
        "leaves for another. The promise is withdrawn sooner, once `noise` is lost.",
        minimum=0,
        maximum=1,
    )
    charge_time: float = parameter(
        240.0,
        "The fewest seconds in which a charger that has not been measured yet fills the pack. A "
        "faster jump is doubted. 0 believes any rise at a dock, as where packs are swapped.",
        minimum=0,
    )
    top_up: float = parameter(
        0.1,
        "The fraction by which a full pack may sink while its charger rests. A dock that dies "
        "under a full pack may be noticed only after that.",
        minimum=0,
        maximum=1,
    )

    def __post_init__(self) -> None:
        if self.reserve >= self.full:
            raise ParameterError(
                f"battery.reserve ({self.reserve:g}) must be below battery.full ({self.full:g})"
            )


@dataclass(frozen=True, kw_only=True)
class PlannerSettings:
    map: str = required("The map file.")
    objective: str = parameter(
        "reach",
        "What to do about the targets. Unset, it is `sequence` for a site with a `mission` file "
        "or `order: any`.",
        choices=OBJECTIVES,
    )
    targets: tuple[str, ...] = parameter(
        (), "In place of the map's targets, in order. A set of states reads `a|b`."
    )
    avoid: tuple[str, ...] = parameter((), "States that are never to be entered.")
    unavailable_reloads: tuple[str, ...] = parameter((), "Reload states not to rely on.")
    capacity: int = parameter(
        0,
        "The map's units between `battery.reserve` and `battery.full`; 0 takes the map's "
        "capacity. More than the pack holds voids the guarantee.",
        minimum=0,
    )
    heuristic: str = parameter(
        "auto", "How to choose among strategies with the same guarantee.", choices=HEURISTICS
    )
    threshold: float = parameter(
        0.0,
        "`goal-leaning` first hopes only for outcomes at least this likely.",
        minimum=0,
        maximum=1,
    )
    attempt: bool = parameter(
        False,
        "Try a mission that cannot be promised, with safety guaranteed throughout. It needs a map "
        "with expected drains, such as a site.",
    )
    strategy: str = parameter(
        "",
        "A file from `solve --save`, to fly in place of planning. It brings its own mission, "
        "which the parameters above must not contradict.",
    )
    progress_file: str = parameter(
        "",
        "Where to keep the mission's progress, so that it resumes after a restart.",
    )
    autostart: bool = parameter(
        True, "Configure and activate at once. Set it to false under a lifecycle manager."
    )
    state_timeout: float = parameter(
        60.0,
        "Seconds to wait for a state update before reporting silence. A long action gets three "
        "times its duration. It is also the longest wait for a lost pose.",
        above=0,
    )
    markers: bool = parameter(True, "Publish the map and the decisions for RViz and Foxglove.")
    frame_id: str = parameter("map", "The frame of the map's positions, for the markers.")
    battery: BatteryParameters = field(default_factory=BatteryParameters)
