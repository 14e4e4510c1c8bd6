"""The vehicle of a grid map: in counter units (the plain form), or in m/s, W and Wh.

In physical units, the capacity is energy_wh * (full - reserve) / unit_wh, rounded down, and
consumptions are rounded up. The default unit is the largest of ... 0.1, 0.2, 0.5, 1 ... Wh that
makes every move in still water cost 20 or more.
"""

from __future__ import annotations

import math

from cmdp_planner.errors import LimitError
from cmdp_planner.maps.text import values
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.maps.text.quantities import amount, positive
from cmdp_planner.model.limits import MAX_CAPACITY
from cmdp_planner.vehicle.grid_motion import Energy, GridVehicle, MoveType
from cmdp_planner.vehicle.level_unit import round_unit

KEYS = ("moves", "gust", "battery", "hotel_power", "margin")
MAX_MOVES = 16
JOULES_PER_WH = 3600

_PAPERS_MOVES = (MoveType("weak", 1.0, 1, 0.2), MoveType("strong", 1.0, 2, 0.0))
_MARGIN = 0.1
_UNITS_PER_MOVE = 20  # so that rounding a consumption up adds 5% at most, in still water
_TO_BE_PHYSICAL = (
    "this needs physical units; add `battery: {energy_wh: ..., reserve: 0.1, full: 0.95}` "
    "to the grid, and give each move a speed and a power"
)


def read_vehicle(root: Entry, cell_size: float) -> GridVehicle:
    grid = root["grid"]
    gust = amount(grid.entries().get("gust"))
    vehicle = _physical(root, gust, cell_size) if "battery" in grid else _plain(root, gust)
    slow = [move.name for move in vehicle.moves if move.speed <= gust]
    if slow:
        grid["gust"].warn(f"gusts are as fast as {' and '.join(slow)}, which can never be used")
    return vehicle


def _plain(root: Entry, gust: float) -> GridVehicle:
    grid = root["grid"]
    for key in ("hotel_power", "margin"):
        if key in grid:
            grid[key].fail(_TO_BE_PHYSICAL)
    moves = []
    for name, node in _moves(grid).items():
        if "power" in node:
            node["power"].fail(_TO_BE_PHYSICAL)
        fields = node.fields(("consumption",), ("speed", "slip"))
        speed = positive(fields["speed"]) if "speed" in fields else 1.0
        moves.append(MoveType(name, speed, fields["consumption"].whole(rounding="up"), _slip(node)))
    if "capacity" not in root:
        root.fail("the key 'capacity' is missing; add it, or describe a `battery` in the grid")
    return GridVehicle(
        tuple(moves) or _PAPERS_MOVES, root["capacity"].whole(rounding="down"), gust, None
    )


def _physical(root: Entry, gust: float, cell_size: float) -> GridVehicle:
    grid = root["grid"]
    fields = grid.entries()
    if "capacity" in root:
        root["capacity"].fail("the capacity follows from grid.battery; remove one of the two")
    if "moves" not in grid:
        grid.fail("a battery needs moves; add `moves: {cruise: {speed: ..., power: ...}}`")
    hotel_power = amount(fields.get("hotel_power"))
    moves = []
    for name, node in _moves(grid).items():
        if "consumption" in node:
            node["consumption"].fail("with a battery, consumption is worked out; give a `power`")
        node.fields(("speed", "power"), ("slip",))
        moves.append(MoveType(name, positive(node["speed"]), positive(node["power"]), _slip(node)))
        if moves[-1].cost < hotel_power:
            node["power"].fail(f"this is less than hotel_power, {hotel_power:g}; give the total")
    margin = amount(fields.get("margin"), _MARGIN)
    if margin >= 5:
        grid["margin"].fail("this looks like a percentage; write a share, such as 0.1 for 10%")
    cheapest = min(move.cost * cell_size / move.speed for move in moves) / JOULES_PER_WH
    capacity, unit, share = _battery(grid["battery"], cheapest)
    energy = Energy(unit * JOULES_PER_WH, hotel_power, margin, share)
    return GridVehicle(tuple(moves), capacity, gust, energy)


def _battery(node: Entry, cheapest_move: float) -> tuple[int, float, float]:
    """The capacity, the Wh in a unit, and the share of the pack that is counted.

    The node maps the charge between `reserve` and `full` onto 0 .. capacity, so only that part of
    the pack is counted. Rounding down makes each of its units a little more than `unit`.
    """
    fields = node.fields(("energy_wh", "reserve", "full"), ("unit_wh",))
    for key, field in fields.items():
        if key.endswith("_wh"):
            positive(field)
        elif amount(field) > 1:
            field.fail("this is a share of the pack; write 0.1 for 10%")
    exact = {key: field.read(values.exact) for key, field in fields.items()}
    share = exact["full"] - exact["reserve"]
    if share < 1e-9:
        node["full"].fail("this must be more than `reserve`")
    usable = exact["energy_wh"] * share
    unit = exact.get("unit_wh") or round_unit(min(cheapest_move, float(usable)) / _UNITS_PER_MOVE)
    capacity = math.floor(usable / unit)
    if capacity > MAX_CAPACITY:
        node.fail(f"this is more than {MAX_CAPACITY:,} units; set a larger unit_wh", LimitError)
    if capacity == 0:
        node.fail(f"the usable {float(usable):g} Wh are less than one unit; set a smaller unit_wh")
    return capacity, float(unit), float(share)


def _moves(grid: Entry) -> dict[str, Entry]:
    if "moves" not in grid:
        return {}
    moves = grid["moves"].entries()
    if not moves:
        grid["moves"].fail("there are no moves; list at least one, each under a name")
    if len(moves) > MAX_MOVES:
        grid["moves"].fail(f"there are {len(moves)} moves and the limit is {MAX_MOVES}", LimitError)
    for name, node in moves.items():
        Entry(node.source, node.keys, name).text()
    return moves


def _slip(move: Entry) -> float:
    slip = amount(move.entries().get("slip"))
    if slip >= 1 or 0 < slip < 1e-9:
        move["slip"].fail("this is a probability; write 0, or a number from 1e-9 to less than 1")
    return slip
