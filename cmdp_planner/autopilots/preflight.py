"""Where the autopilot's own settings would spoil what the map promises."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from cmdp_planner.autopilots.dialects import Dialect
from cmdp_planner.autopilots.pack import FULL_CELL

# Volts a cell in flight when empty, and their rise to full, as in ArduPilot's simulator. A real
# pack in good health sags less, so this errs toward a warning.
_LOADED_EMPTY, _LOADED_RISE = 3.17, 0.93
_NOMINAL_CELL = 3.7
_ARDUPILOT_PACK = (
    "CAPACITY",
    "LOW_VOLT",
    "CRT_VOLT",
    "LOW_MAH",
    "CRT_MAH",
    "FS_LOW_ACT",
    "FS_CRT_ACT",
)
_PX4 = ("BAT_LOW_THR", "BAT_CRIT_THR", "COM_LOW_BAT_ACT", "COM_OBL_RC_ACT", "MPC_XY_CRUISE")
_SUB = ("FS_PILOT_INPUT", "FS_GCS_ENABLE")
_SPEEDS = {"WPNAV_SPEED": 0.01, "WP_SPD": 1.0, "MPC_XY_VEL_MAX": 1.0}  # to m/s; 4.7 renamed one
_PX4_RETURN_OR_LAND = (3, 4)


@dataclass(frozen=True)
class Preflight:
    """The figures are the map's; 0 is unknown."""

    dialect: Dialect
    pack_id: int
    reserve: float
    energy_wh: float
    top_speed: float

    @property
    def _prefix(self) -> str:
        """Of the pack's parameters."""
        if self.dialect.is_px4:
            return f"BAT{self.pack_id + 1}_"
        return f"BATT{self.pack_id + 1}_" if self.pack_id else "BATT_"

    def capacity_mah(self, parameters: Mapping[str, float]) -> float:
        return parameters.get(f"{self._prefix}CAPACITY", 0.0)

    def wanted(self, known: Mapping[str, float]) -> list[str]:
        """The parameters to ask for."""
        if self.dialect.is_px4:
            return [f"{self._prefix}CAPACITY", "MPC_XY_VEL_MAX", *_PX4]
        speeds = [] if known.keys() & _SPEEDS else ["WPNAV_SPEED", "WP_SPD"]
        own = ("GUID_OPTIONS",) if self.dialect.flies else _SUB
        return [*(self._prefix + name for name in _ARDUPILOT_PACK), *speeds, *own]

    def warnings(self, parameters: Mapping[str, float], full_voltage: float) -> Iterator[str]:
        if missing := [name for name in self.wanted(parameters) if name not in parameters]:
            yield f"the autopilot did not tell {', '.join(missing)}; compare them with the map"
        for name, scale in _SPEEDS.items():
            if name in parameters and parameters[name] * scale < 0.99 * self.top_speed:
                yield (
                    f"{name} is {parameters[name] * scale:g} m/s, but the map flies at up to "
                    f"{self.top_speed:.3g}; raise it, or slow the map"
                )
        cells = full_voltage / FULL_CELL
        for name, share in self._thresholds(parameters, cells):
            if share > self.reserve + 1e-3:
                yield (
                    f"the failsafe {name} fires at about {min(share, 1):.0%} of the pack, above "
                    f"the reserve of {self.reserve:.0%}; raise the reserve, or lower {name}"
                )
        held_wh = self.capacity_mah(parameters) / 1000 * cells * _NOMINAL_CELL
        if 0 < held_wh < 0.9 * self.energy_wh:
            yield (
                f"{self._prefix}CAPACITY makes the pack about {held_wh:.0f} Wh, but the map counts "
                f"on {self.energy_wh:g}"
            )
        yield from self._actions(parameters)

    def _thresholds(self, given: Mapping[str, float], cells: float) -> Iterator[tuple[str, float]]:
        for name in ("BAT_LOW_THR", "BAT_CRIT_THR"):
            yield name, given.get(name, 0.0)
        for level in ("LOW", "CRT"):
            volts, mah = f"{self._prefix}{level}_VOLT", f"{self._prefix}{level}_MAH"
            if cells:
                yield volts, (given.get(volts, 0.0) / cells - _LOADED_EMPTY) / _LOADED_RISE
            if self.capacity_mah(given) > 0:
                yield mah, given.get(mah, 0.0) / self.capacity_mah(given)

    def _actions(self, given: Mapping[str, float]) -> Iterator[str]:
        actions = [f"{self._prefix}FS_{level}_ACT" for level in ("LOW", "CRT")]
        actions = ["COM_LOW_BAT_ACT"] if self.dialect.is_px4 else actions
        if all(given.get(name) == 0 for name in actions):
            yield f"the battery failsafe only warns; set {' or '.join(actions)} as a last resort"
        if given.get("COM_OBL_RC_ACT", _PX4_RETURN_OR_LAND[0]) not in _PX4_RETURN_OR_LAND:
            yield "if this computer fails, PX4 will not return or land; set COM_OBL_RC_ACT to 3"
        for name, absent in zip(_SUB, ("joystick", "ground station"), strict=True):
            if not self.dialect.flies and given.get(name, 0) > 1:
                yield f"{name} is {given[name]:g}, which ends a dive that has no {absent}"
