"""What a vehicle file says, and how it is written."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cmdp_planner.files import atomic_write
from cmdp_planner.model.charger import Charger
from cmdp_planner.model.pack import Pack

FORMAT = "cmdp-vehicle/1"
DEFAULT_MARGIN = 0.1

_SECONDS_TO_TOP_SPEED = 5.0
_VERTICAL_SHARE = 0.2  # of the top speed


class Vertical(NamedTuple):
    """Straight up or down in still air or water: the fastest, and the watts that it takes."""

    speed: float
    power: float


@dataclass(frozen=True)
class VehicleProfile:
    """The keys of a vehicle file. None is a key left out, for which a property has a default."""

    battery: Pack
    power: Mapping[float, float]  # m/s through the medium: expected watts, with no payload
    margin: float = DEFAULT_MARGIN
    acceleration: float | None = None
    climb: Vertical | None = None
    descent: Vertical | None = None
    leave_wh: float = 0.0
    arrive_wh: float = 0.0
    payload_power: float | None = None  # watts per kg
    acceleration_power: float = 0.0  # watts per m/s² of level acceleration, in any direction
    inertia: float = 0.0  # kg: the mass whose kinetic energy the pack pays for in speeding up
    extra_margin: Mapping[float, float] = field(default_factory=dict)  # m/s: added to `margin`
    untested_speeds: Mapping[float, float] = field(default_factory=dict)  # ranges, from: to
    charger: Charger | None = None  # for a curve or a swap; a steady power is the battery's

    def seconds_to_charge(self, start: ArrayLike, end: ArrayLike) -> NDArray[np.float64]:
        """At a dock, from each share of the whole pack up to another."""
        return (self.charger or Charger()).seconds(self.battery, start, end)

    @property
    def peak_charge_power(self) -> float:
        return (self.charger or Charger()).peak_power(self.battery)

    @property
    def top_speed(self) -> float:
        return max(self.power)

    @property
    def assumed_acceleration(self) -> float:
        return self.acceleration or self.top_speed / _SECONDS_TO_TOP_SPEED

    @property
    def assumed_climb(self) -> Vertical:
        return self.climb or self._cautious_vertical

    @property
    def assumed_descent(self) -> Vertical:
        return self.descent or self._cautious_vertical

    @property
    def _cautious_vertical(self) -> Vertical:
        """A drone works hard to climb and a buoyant hull to dive, and this may be either."""
        return Vertical(self.top_speed * _VERTICAL_SHARE, max(self.power.values()))


def save_vehicle(vehicle: VehicleProfile, path: str | os.PathLike[str], comment: str = "") -> None:
    """Write a vehicle file, whole or not at all, with `comment` at its head."""
    with atomic_write(path) as file:
        file.write(vehicle_text(vehicle, comment).encode())


def vehicle_text(vehicle: VehicleProfile, comment: str = "") -> str:
    """The YAML of a vehicle file. Numbers read back exactly, so round them first."""
    printable = (
        "".join(c if c.isprintable() else "?" for c in line) for line in comment.splitlines()
    )
    lines = [*(f"# {line}".rstrip() for line in printable), f"format: {FORMAT}", *_keys(vehicle)]
    return "\n".join(lines) + "\n"


def battery_keys(pack: Pack, charger: Charger | None) -> dict[str, float | dict[float, float]]:
    """As a file gives them, in a vehicle or in an explicit map."""
    keys = pack._asdict()
    if charger is not None:
        keys["charge_power"] = dict(charger.curve) or pack.charge_power
        keys["swap_seconds"] = charger.swap_seconds
    return {key: value for key, value in keys.items() if value is not None}


def _keys(vehicle: VehicleProfile) -> Iterator[str]:
    yield f"battery: {_pairs(battery_keys(vehicle.battery, vehicle.charger))}"
    yield f"power: {_table(vehicle.power)}"
    yield f"margin: {_number(vehicle.margin)}"
    if vehicle.extra_margin:
        yield f"extra_margin: {_table(vehicle.extra_margin)}"
    if untested := sorted(vehicle.untested_speeds.items()):
        ranges = ", ".join(_pairs({"from": low, "to": high}) for low, high in untested)
        yield f"untested_speeds: [{ranges}]"
    if vehicle.acceleration is not None:
        yield f"acceleration: {_number(vehicle.acceleration)}"
    if vehicle.acceleration_power:
        yield f"acceleration_power: {_number(vehicle.acceleration_power)}"
    if vehicle.inertia:
        yield f"inertia: {_number(vehicle.inertia)}"
    for key, vertical in (("climb", vehicle.climb), ("descent", vehicle.descent)):
        if vertical is not None:
            yield f"{key}: {_pairs(vertical._asdict())}"
    if vehicle.leave_wh or vehicle.arrive_wh:
        yield f"docking: {_pairs({'leave_wh': vehicle.leave_wh, 'arrive_wh': vehicle.arrive_wh})}"
    if vehicle.payload_power is not None:
        yield f"payload_power: {_number(vehicle.payload_power)}"


def _table(table: Mapping[float, float]) -> str:
    return _pairs({_number(key): value for key, value in sorted(table.items())})


def _pairs(pairs: Mapping[str, float | dict[float, float]]) -> str:
    texts = (f"{k}: {_table(v) if isinstance(v, dict) else _number(v)}" for k, v in pairs.items())
    return "{" + ", ".join(texts) + "}"


def _number(number: float) -> str:
    return np.format_float_positional(float(number), trim="-")
