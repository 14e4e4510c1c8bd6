"""The parameters of `mavlink_node` that its logic reads. settings/mavlink.py explains them."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class PackSettings:
    id: int
    full_voltage: float
    settle_time: float
    trust_percentage: bool
    energy_wh: float
    reserve: float


@dataclass(frozen=True, kw_only=True)
class SupervisorSettings:
    arm: bool
    target_system: int
    target_component: int
    source_system: int
    source_component: int
    anchor: tuple[float, ...]
    takeoff_height: float
    goal_timeout: float
    link_timeout: float
    pack: PackSettings
