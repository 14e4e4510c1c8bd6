"""The adapter's distances and times."""

from __future__ import annotations

from dataclasses import dataclass, replace

_ARRIVAL_RADIUS = 0.2  # of the map's spacing
# Between exact places, a fifth of a long leg would be no arrival.
_EXACT_RADIUS, _EXACT_SHARE = 2.0, 0.005  # metres, or that share of the spacing if it is more
_STRAY_DISTANCE = 0.6  # past a cell's edge, and short of the centres that a diagonal passes


@dataclass(frozen=True, kw_only=True)
class TrackerSettings:
    """The node's parameters of these names, which say what each means."""

    arrival_radius: float = 0.0
    dock_radius: float = 0.0
    stray_distance: float = 0.0
    timeout_factor: float = 1.5
    default_timeout: float = 60.0
    default_speed: float = 1.0
    pose_timeout: float = 5.0
    retry_period: float = 2.0
    jump_time: float = 5.0
    planner_timeout: float = 10.0
    lookahead: float = 5.0

    def for_spacing(self, spacing: float, *, grid: bool) -> TrackerSettings:
        """With each distance of 0 derived from the map."""
        radius = _ARRIVAL_RADIUS * spacing
        if not grid:
            radius = min(radius, max(_EXACT_RADIUS, _EXACT_SHARE * spacing))
        radius = self.arrival_radius or radius
        return replace(
            self,
            arrival_radius=radius,
            dock_radius=self.dock_radius or radius,
            stray_distance=self.stray_distance or _STRAY_DISTANCE * spacing,
        )
