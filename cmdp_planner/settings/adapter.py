"""`adapter_node` turns a vehicle's pose into state updates, and decisions into goals."""

from __future__ import annotations

from dataclasses import dataclass, field, fields

from cmdp_planner.guidance.dispatcher import Berth
from cmdp_planner.guidance.settings import TrackerSettings
from cmdp_planner.model import Model
from cmdp_planner.settings.declaration import ParameterError, parameter

_MOST_LISTED = 10


@dataclass(frozen=True, kw_only=True)
class Nav2Parameters:
    actions: bool = parameter(
        False,
        "Send goals through Nav2's `navigate_to_pose`, where it is available.",
    )
    docks: tuple[str, ...] = parameter(
        (),
        "The docks that Nav2's docking server serves, each with its id there: `r4c4=home_dock`.",
    )
    dock_type: str = parameter(
        "", "The docking plugin to undock with, if the docking server has several."
    )
    dock_reach: float = parameter(
        1.0,
        "Metres from one of those docks at which docking begins. Keep it above the distance of "
        "the staging pose.",
        above=0,
    )

    def __post_init__(self) -> None:
        if self.docks and not self.actions:
            raise ParameterError("nav2.docks needs nav2.actions to be true")

    def berths(self, model: Model) -> list[Berth]:
        if model.positions is None:  # the tracker refuses such a map
            return []
        places = {model.names[s]: model.positions[s, :2].tolist() for s in model.reloads.tolist()}
        berths: dict[str, Berth] = {}
        for entry in self.docks:
            name, _, dock_id = (part.strip() for part in entry.rpartition("="))
            if name not in places or not dock_id:
                known = [f"{name} at ({x:g}, {y:g})" for name, (x, y) in places.items()]
                if len(known) > _MOST_LISTED:
                    known[_MOST_LISTED:] = ["and more"]
                raise ParameterError(
                    f"nav2.docks takes RELOAD_STATE=DOCK_ID, not {entry!r}; the map's reload "
                    f"states are {', '.join(known) or 'none'}"
                )
            if name in berths:
                raise ParameterError(f"nav2.docks names {name} twice")
            berths[name] = Berth(dock_id, (places[name][0], places[name][1]))
        return list(berths.values())


@dataclass(frozen=True, kw_only=True)
class AdapterSettings:
    map: str = parameter(
        "",
        "The planner's map file. It is needed only for a map that is too large for `job`, or "
        "under a planner that does not publish that topic.",
    )
    frame_id: str = parameter(
        "map", "The frame of the map's positions and of the goals. A pose in another is refused."
    )
    pose_frame_id: str = parameter(
        "",
        "The label that poses carry instead of `frame_id`, for a driver that mislabels them. "
        "Nothing is transformed.",
    )
    base_frame_id: str = parameter(
        "",
        "The robot's frame, such as `base_link`, if its pose is to come from tf.",
    )
    convention: str = parameter(
        "enu",
        "The axes of poses and goals; the map is always ENU. The wrong one mirrors the map.",
        choices=("enu", "ned"),
    )
    goal_rate: float = parameter(
        10.0,
        "Goals a second, for an autopilot that needs a stream. 0 sends each once, as Nav2 needs.",
        minimum=0,
        maximum=200,
    )
    arrival_radius: float = parameter(
        TrackerSettings.arrival_radius,
        "Metres within which the vehicle has arrived. 0 is a fifth of a grid's cell, and about "
        "2 m on other maps. Keep it above the controller's tolerance.",
        minimum=0,
    )
    dock_radius: float = parameter(
        TrackerSettings.dock_radius,
        "The same for a dock, where `charge` turns true; 0 is `arrival_radius`. Keep it within "
        "the charger's reach.",
        minimum=0,
    )
    stray_distance: float = parameter(
        TrackerSettings.stray_distance,
        "Metres off the straight way at which a move is interrupted; 0 is 0.6 of the distance "
        "between states. If it is too small, detours cut moves short.",
        minimum=0,
    )
    timeout_factor: float = parameter(
        TrackerSettings.timeout_factor,
        "A move that makes no headway times out once it has taken this many times as long as it "
        "should.",
        minimum=1,
    )
    default_timeout: float = parameter(
        TrackerSettings.default_timeout,
        "Seconds allowed for leaving or reaching a dock, and at least for a move with no speed in "
        "the map. Any other move times out after a third of this without headway.",
        above=0,
    )
    default_speed: float = parameter(
        TrackerSettings.default_speed,
        "The `goal_speed` of an action that has none in the map, in m/s.",
        above=0,
    )
    pose_timeout: float = parameter(
        TrackerSettings.pose_timeout,
        "Seconds without a usable pose after which it is lost. Keep it above the pose period.",
        above=0,
    )
    retry_period: float = parameter(
        TrackerSettings.retry_period,
        "Seconds after which an unanswered update is sent again, and the vehicle keeps station.",
        above=0,
    )
    jump_time: float = parameter(
        TrackerSettings.jump_time,
        "Seconds for which a pose that has jumped must last to be believed. 0 believes every pose.",
        minimum=0,
    )
    planner_timeout: float = parameter(
        TrackerSettings.planner_timeout,
        "Seconds of silence from the planner after which the adapter comes home alone; fewer if "
        "the battery demands it.",
        above=0,
    )
    lookahead: float = parameter(
        TrackerSettings.lookahead,
        "Seconds of travel by which the goal is kept ahead on a straight run, so that the "
        "autopilot does not brake. 0 steers for each state in turn.",
        minimum=0,
    )
    nav2: Nav2Parameters = field(default_factory=Nav2Parameters)

    def __post_init__(self) -> None:
        if self.nav2.actions and self.convention != "enu":
            raise ParameterError("nav2.actions needs the convention 'enu', which is Nav2's")

    @property
    def tracker(self) -> TrackerSettings:
        return TrackerSettings(**{f.name: getattr(self, f.name) for f in fields(TrackerSettings)})
