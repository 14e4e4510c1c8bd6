"""Where the autopilot's parameters would overrule the plan, or slow it."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

from cmdp_planner.autopilots.area import OperatingArea
from cmdp_planner.autopilots.dialects import Dialect
from cmdp_planner.autopilots.pack import FULL_CELL
from cmdp_planner.autopilots.parameters import Parameters

# Volts a cell in flight when empty, and their rise to full, as in ArduPilot's simulator. A real
# pack in good health sags less, so this errs toward a warning.
_LOADED_EMPTY, _LOADED_RISE = 3.17, 0.93
_NOMINAL_CELL = 3.7
_USUAL_LANDING = 0.5  # m/s

_CEILING, _CIRCLE, _POLYGON, _FLOOR = 1, 2, 4, 8  # bits of FENCE_TYPE
_GOES_ON_WITHOUT_RADIO = 4  # the bit of FS_OPTIONS, and of COM_RCL_EXCEPT, for the guided mode
_PX4_RETURN, _PX4_LAND = 3, 4  # values of COM_OBL_RC_ACT, and the first of COM_FLTT_LOW_ACT
_PX4_NO_STICKS = 4  # of COM_RC_IN_MODE

_ARDUPILOT_PACK = "CAPACITY LOW_VOLT CRT_VOLT LOW_MAH CRT_MAH FS_LOW_ACT FS_CRT_ACT"
_PX4_PACK = "BAT_CRIT_THR COM_LOW_BAT_ACT"
# A release, or a build, may lack any of these.
_ARDUPILOT = """FENCE_ENABLE FENCE_TYPE FENCE_RADIUS FENCE_ALT_MAX FENCE_ALT_MIN FENCE_TOTAL
    FS_GCS_ENABLE WPNAV_ACCEL"""
_COPTER = """GUID_OPTIONS FENCE_AUTOENABLE FS_THR_ENABLE FS_OPTIONS RALLY_TOTAL PLND_ENABLED
    LAND_SPEED LAND_ALT_LOW"""
_SUB = "FS_PILOT_INPUT"
_PX4 = """BAT_EMERGEN_THR COM_OBL_RC_ACT COM_FLTT_LOW_ACT COM_FLT_TIME_MAX COM_WIND_MAX
    COM_WIND_MAX_ACT GF_ACTION GF_MAX_HOR_DIST GF_MAX_VER_DIST NAV_RCL_ACT COM_RCL_EXCEPT
    COM_RC_IN_MODE NAV_DLL_ACT RTL_TYPE RTL_LAND_DELAY MAV_1_FORWARD MPC_XY_CRUISE MPC_LAND_SPEED
    MPC_LAND_ALT2"""


class Severity(Enum):
    NOTE = "it may well be meant"
    WARNING = "it can spoil the plan"
    REFUSAL = "the mission cannot be flown"


class Concern(NamedTuple):
    parameter: str
    value: float | None  # in the autopilot's own unit; None if it did not tell
    consequence: str
    severity: Severity

    def __str__(self) -> str:
        value = "unknown" if self.value is None else f"{self.value:g}"
        return f"{self.parameter} is {value}: {self.consequence}"


class _Found(NamedTuple):
    parameter: str
    consequence: str
    severity: Severity = Severity.WARNING


def drops_goals(parameters: Parameters) -> bool:
    """Whether ArduPilot's fence is on."""
    return bool(parameters.get("FENCE_ENABLE", 0) or parameters.get("FENCE_AUTOENABLE", 0))


class Preflight:
    def __init__(self, dialect: Dialect, pack_id: int, area: OperatingArea) -> None:
        self._dialect, self.area = dialect, area
        if dialect.is_px4:
            self._pack = f"BAT{pack_id + 1}_"
            pack, others = [f"{self._pack}CAPACITY", *_PX4_PACK.split()], _PX4
        else:
            self._pack = f"BATT{pack_id + 1}_" if pack_id else "BATT_"
            pack = [self._pack + name for name in _ARDUPILOT_PACK.split()]
            others = f"{_ARDUPILOT} {_COPTER if dialect.flies else _SUB}"
        self._essential = [*pack, *dialect.speeds]
        self.wanted = [*self._essential, *others.split()]  # the parameters to ask for

    def capacity_mah(self, given: Parameters) -> float:
        """0 or less is unknown."""
        return given.get(f"{self._pack}CAPACITY", 0.0)

    def concerns(self, given: Parameters, full_voltage: float) -> list[Concern]:
        unanswered = "the autopilot did not tell it; compare it with the map"
        is_px4 = self._dialect.is_px4
        found = [
            *(_Found(name, unanswered) for name in self._essential if name not in given),
            *self._speeds(given),
            *self._battery(given, full_voltage / FULL_CELL),
            *(self._px4_fence(given) if is_px4 else self._ardupilot_fence(given)),
            *(_px4_failsafes(given) if is_px4 else self._ardupilot_failsafes(given)),
        ]
        names = [given.own_name(each.parameter) for each in found]
        return [
            Concern(name, given.values.get(name), each.consequence, each.severity)
            for name, each in zip(names, found, strict=True)
        ]

    def _speeds(self, given: Parameters) -> Iterator[_Found]:
        dialect, area = self._dialect, self.area
        if not dialect.takes_any_speed(given):
            verbs = ("flies", "climbs", "descends")
            for name, needed, verb in zip(dialect.speeds, area.speeds, verbs, strict=True):
                if given.get(name) < 0.99 * needed:
                    yield _Found(
                        name,
                        f"that is {given.get(name):g} m/s, but the map {verb} at up to "
                        f"{needed:.3g}; raise it, or slow the map",
                    )
        if given.get("WPNAV_ACCEL") < 0.99 * area.acceleration:
            yield _Found(
                "WPNAV_ACCEL",
                f"the map counts on {area.acceleration:.3g} m/s/s; raise it, or lower the "
                "vehicle's acceleration",
            )
        if dialect.landing and (speed := given.get(dialect.landing.speed)) < _USUAL_LANDING:
            yield _Found(
                dialect.landing.speed,
                f"it lands at only {speed:g} m/s; allow for that in docking.arrive_wh",
            )
        if given.get("PLND_ENABLED", 0) and area.rise_between_pads > given.get("LAND_ALT_LOW"):
            yield _Found(
                "PLND_ENABLED",
                "LAND flies each landing, and without a rangefinder it meets a high dock fast",
                Severity.NOTE,
            )

    def _battery(self, given: Parameters, cells: float) -> Iterator[_Found]:
        area = self.area
        for name, share in self._thresholds(given, cells):
            if share > area.reserve + 1e-3:
                yield _Found(
                    name,
                    f"the failsafe fires at about {min(share, 1):.0%} of the pack, above the "
                    f"reserve of {area.reserve:.0%}; raise the reserve, or lower it",
                )
        held_wh = self.capacity_mah(given) / 1000 * cells * _NOMINAL_CELL
        if 0 < held_wh < 0.9 * area.energy_wh:
            yield _Found(
                f"{self._pack}CAPACITY",
                f"that is about {held_wh:.0f} Wh, but the map counts on {area.energy_wh:g}",
            )
        actions = [f"{self._pack}FS_{level}_ACT" for level in ("LOW", "CRT")]
        actions = ["COM_LOW_BAT_ACT"] if self._dialect.is_px4 else actions
        if all(given.get(name) == 0 for name in actions):
            yield _Found(actions[0], "the battery failsafe only warns; set it as a last resort")

    def _thresholds(self, given: Parameters, cells: float) -> Iterator[tuple[str, float]]:
        """As shares of the pack. PX4's BAT_LOW_THR is not among them, as it only ever warns."""
        for name in ("BAT_CRIT_THR", "BAT_EMERGEN_THR"):
            yield name, given.get(name)
        for level in ("LOW", "CRT"):
            volts, mah = f"{self._pack}{level}_VOLT", f"{self._pack}{level}_MAH"
            if cells:
                yield volts, (given.get(volts) / cells - _LOADED_EMPTY) / _LOADED_RISE
            if self.capacity_mah(given) > 0:
                yield mah, given.get(mah) / self.capacity_mah(given)

    def _ardupilot_fence(self, given: Parameters) -> Iterator[_Found]:
        if not drops_goals(given):
            return
        needed, possible = self.area.extents
        for bit, name, sign, axis in (
            (_CIRCLE, "FENCE_RADIUS", 1, 0),
            (_CEILING, "FENCE_ALT_MAX", 1, 1),
            (_FLOOR, "FENCE_ALT_MIN", -1, 2),
        ):
            if given.has_bit("FENCE_TYPE", bit):
                yield from _fence(name, sign * given.get(name), needed[axis], possible[axis])
        if given.has_bit("FENCE_TYPE", _POLYGON) and given.get("FENCE_TOTAL", 0):
            yield _Found(
                "FENCE_TOTAL", "goals outside the uploaded fence are dropped; put it in the map too"
            )

    def _px4_fence(self, given: Parameters) -> Iterator[_Found]:
        if given.get("GF_ACTION", 0) <= 1:  # nothing, or a warning
            return
        for axis, name in enumerate(("GF_MAX_HOR_DIST", "GF_MAX_VER_DIST")):
            if given.get(name) > 0:
                needed, possible = self.area.extents
                yield from _fence(name, given.get(name), needed[axis], possible[axis])
        yield _Found(
            "GF_ACTION",
            "an uploaded fence takes the vehicle; put any in the map too",
            Severity.NOTE,
        )

    def _ardupilot_failsafes(self, given: Parameters) -> Iterator[_Found]:
        if not self._dialect.flies:
            for name, link in (("FS_PILOT_INPUT", "joystick"), ("FS_GCS_ENABLE", "ground station")):
                if given.get(name) > 1:
                    yield _Found(name, f"that ends a dive that has no {link}")
            return
        if given.get("FS_THR_ENABLE", 0) and not given.has_bit(
            "FS_OPTIONS", _GOES_ON_WITHOUT_RADIO
        ):
            yield _out_of_range("FS_THR_ENABLE", "transmitter")
        if given.get("FS_GCS_ENABLE", 0):
            yield _out_of_range("FS_GCS_ENABLE", "ground station")
        if given.get("RALLY_TOTAL", 0):
            yield _Found("RALLY_TOTAL", "its own return may end at a rally point", Severity.NOTE)


def _fence(name: str, limit: float, needed: float, possible: float) -> Iterator[_Found]:
    """All three are metres from where the vehicle arms."""
    if needed > limit:
        yield _Found(
            name,
            f"a target is {needed:.0f} m from any dock, outside that fence; widen the fence, or "
            "change the map",
            Severity.REFUSAL,
        )
    elif possible > limit:
        yield _Found(
            name, f"the map reaches {possible:.0f} m from a dock, so a sortie may meet that fence"
        )


def _out_of_range(name: str, link: str) -> _Found:
    return _Found(name, f"a failsafe takes the vehicle out of the {link}'s range", Severity.NOTE)


def _px4_failsafes(given: Parameters) -> Iterator[_Found]:
    if given.get("COM_OBL_RC_ACT", _PX4_RETURN) not in (_PX4_RETURN, _PX4_LAND):
        yield _Found(
            "COM_OBL_RC_ACT", "if this computer fails, PX4 will not return or land; set it to 3"
        )
    if given.get("COM_FLTT_LOW_ACT") == _PX4_RETURN:
        yield _Found(
            "COM_FLTT_LOW_ACT",
            "PX4 turns back once it could just return to where it armed, whatever dock lies "
            "ahead; set it to 1",
        )
    if given.get("COM_FLT_TIME_MAX") > 0:
        yield _Found("COM_FLT_TIME_MAX", "PX4 ends any sortie after so many seconds")
    if given.get("COM_WIND_MAX") > 0 and given.get("COM_WIND_MAX_ACT", _PX4_RETURN) > 1:
        yield _Found("COM_WIND_MAX", "PX4 takes the vehicle in a wind of more m/s", Severity.NOTE)
    if given.get("RTL_LAND_DELAY") < 0:
        yield _Found("RTL_LAND_DELAY", "its own return ends in a hover, and never lands")
    if given.get("RTL_TYPE", 0):
        yield _Found("RTL_TYPE", "its own return may not go where it armed", Severity.NOTE)
    needs_sticks = given.get("COM_RC_IN_MODE") != _PX4_NO_STICKS
    goes_on = given.has_bit("COM_RCL_EXCEPT", _GOES_ON_WITHOUT_RADIO)
    if given.get("NAV_RCL_ACT", 0) and needs_sticks and not goes_on:
        yield _out_of_range("NAV_RCL_ACT", "transmitter")
    if given.get("NAV_DLL_ACT", 0):
        yield _out_of_range("NAV_DLL_ACT", "ground station")
    if given.get("MAV_1_FORWARD") == 0:
        yield _Found(
            "MAV_1_FORWARD",
            "if that is this node's link, its texts do not reach the ground station",
            Severity.NOTE,
        )
