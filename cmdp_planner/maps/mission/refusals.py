"""The items whose energy is not known, each refused by name and with its remedy."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NoReturn

from cmdp_planner.maps.mission import commands
from cmdp_planner.maps.mission.commands import Command, name_of
from cmdp_planner.maps.mission.contents import Item

_REMEDIES = {
    Command.NAV_LOITER_UNLIM: "waits for ever; give it a time, as NAV_LOITER_TIME",
    Command.NAV_LOITER_TURNS: "circles at a rate that only the autopilot knows; draw the circle as "
    "waypoints, or hold for its time",
    Command.NAV_PAYLOAD_PLACE: "descends until the load touches, which may be any distance; use "
    "a landing or a low waypoint, and then DO_GRIPPER",
    Command.DO_JUMP_TAG: "jumps to a tag; use DO_JUMP",
}


def check_frame(item: Item, *, has_altitude: bool) -> None:
    if item.frame in (*commands.FRAMES_ABOVE_SEA, *commands.FRAMES_ABOVE_HOME):
        return
    if item.frame in commands.FRAMES_ABOVE_TERRAIN:
        if not has_altitude:
            return
        item.entry.fail(
            f"{name_of(item.command)} follows the terrain (frame {item.frame}), and the file does "
            "not say how much that climbs; have the ground station work the heights out, as "
            "QGroundControl's 'Calculated Above Terrain' does, or count them from home"
        )
    item.entry.fail(
        f"{name_of(item.command)} is in frame {item.frame}, which is not in degrees; "
        "give it a latitude and longitude, with the altitude above home (frame 3)"
    )


def check_wings(take_off: Item, items: Sequence[Item]) -> None:
    """For a take-off with a pitch, in a file that does not name its vehicle.

    Some ground stations give one to any aircraft, so only a landing sequence as well is proof.
    """
    problem = (
        "this take-off has a pitch, as that of a fixed-wing aircraft does, and the planner needs "
        "a vehicle that can stop; if yours can, set the first parameter to 0"
    )
    if any(item.command == Command.DO_LAND_START for item in items):
        take_off.entry.fail(problem)
    take_off.entry.warn(problem)


def refuse(item: Item) -> NoReturn:
    unknown = "may change the energy in a way that is not known; remove it, or use waypoints"
    remedy = next((text for known, text in _REMEDIES.items() if known == item.command), unknown)
    item.entry.fail(f"{name_of(item.command)} {remedy}")


def refuse_switch(item: Item) -> NoReturn:
    item.entry.fail(
        f"{name_of(item.command)} may switch on a load; if the vehicle file's `power` covers that, "
        "name this file in a site as `mission: {file: ..., switches: true}`"
    )
