"""Read a vehicle file, or the same keys inside a site."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from cmdp_planner.errors import LimitError
from cmdp_planner.maps.text import quantities, values
from cmdp_planner.maps.text.decoding import user_path
from cmdp_planner.maps.text.document import Entry, read_document
from cmdp_planner.maps.text.values import shown
from cmdp_planner.model.charger import Charger
from cmdp_planner.model.pack import Pack
from cmdp_planner.vehicle.profile import DEFAULT_MARGIN, FORMAT, VehicleProfile, Vertical

MAX_ROWS = 200

_AMOUNTS = ("payload_power", "acceleration_power", "inertia")
_OPTIONAL = (
    "format",
    "margin",
    "extra_margin",
    "untested_speeds",
    "acceleration",
    "climb",
    "descent",
    "docking",
    *_AMOUNTS,
)
_FASTEST = 1000  # m/s
_SMALLEST, _LARGEST = 1e-6, 10**9  # these keep all arithmetic finite


def load_vehicle(path: str | os.PathLike[str]) -> VehicleProfile:
    """Read a `cmdp-vehicle/1` file.

    Raises:
        MapError: with the file, the line, what is wrong and how to mend it.
    """
    root = read_document(user_path(path))
    if "format" not in root:
        root.fail(
            f"this is no vehicle file, or lacks its first line; begin it with `format: {FORMAT}`"
        )
    return read_profile(root)


def read_laden_vehicle(fields: Mapping[str, Entry], folder: Path) -> tuple[VehicleProfile, float]:
    """A map's keys `vehicle`, which is a file or the same keys inline, and `payload_kg`."""
    node = fields["vehicle"]
    vehicle = read_profile(node) if node.is_mapping else load_vehicle(quantities.file(node, folder))
    payload = quantities.amount(fields.get("payload_kg"))
    if payload and vehicle.payload_power is None:
        fields["payload_kg"].fail(
            "the vehicle does not say what a payload takes; give it a `payload_power` in W per kg, "
            "or remove this key if its `power` includes the payload"
        )
    return vehicle, payload


def read_profile(node: Entry) -> VehicleProfile:
    if "format" in node and node["format"].value != FORMAT:
        node["format"].fail(
            f"a vehicle has the format {FORMAT}, not {shown(node['format'].value)}; "
            "name a vehicle file, or upgrade cmdp_planner if this one is newer"
        )
    fields = node.fields(("battery", "power"), _OPTIONAL)
    docking = fields["docking"].fields((), ("leave_wh", "arrive_wh")) if "docking" in fields else {}
    amounts = {**docking, **{key: fields[key] for key in _AMOUNTS if key in fields}}
    (battery, charger), power = read_battery(fields["battery"]), _power(fields["power"])
    return VehicleProfile(
        battery=battery,
        charger=charger,
        power=power,
        margin=_margin(fields["margin"]) if "margin" in fields else DEFAULT_MARGIN,
        extra_margin=_extra_margin(fields.get("extra_margin")),
        untested_speeds=_untested_speeds(fields.get("untested_speeds"), max(power)),
        acceleration=_positive(fields["acceleration"]) if "acceleration" in fields else None,
        climb=_vertical(fields.get("climb")),
        descent=_vertical(fields.get("descent")),
        **{key: _amount(field) for key, field in amounts.items()},
    )


def read_battery(node: Entry, more_keys: Sequence[str] = ()) -> tuple[Pack, Charger | None]:
    """There is a charger for a curve or a swap. With a curve, the pack has its mean power."""
    optional = ("charge_power", "swap_seconds", *more_keys)
    fields = node.fields(("energy_wh", "reserve", "full"), optional)
    for key in ("reserve", "full"):
        if _amount(fields[key]) > 1:
            fields[key].fail("this is a share of the pack; write 0.1 for 10%")
    reserve, full = _amount(fields["reserve"]), _amount(fields["full"])
    if full - reserve < _SMALLEST:
        fields["full"].fail(f"this leaves nothing to use; write more than the reserve, {reserve:g}")
    has_curve = "charge_power" in fields and fields["charge_power"].is_mapping
    curve = _curve(fields.pop("charge_power")) if has_curve else ()
    given = {key: _positive(fields[key]) for key in optional if key in fields}
    charger = Charger(curve, given.pop("swap_seconds", None))
    pack = Pack(_positive(fields["energy_wh"]), reserve, full, **given)
    if curve:
        pack = pack._replace(charge_power=charger.mean_power(pack))
    return pack, None if charger == Charger() else charger


def read_charge(node: Entry, pack: Pack | None, charger: Charger | None) -> Charger:
    """A map's key `charge`."""
    if pack is None:
        node.fail("this needs the real pack; add a `battery`, or remove this key")
    if node.value not in ("full", "needed"):
        node.fail(f"expected full or needed, found {shown(node.value)}")
    charger = (charger or Charger())._replace(leaves_early=node.value == "needed")
    if charger.leaves_early and charger.swap_seconds is not None:
        node.fail("a pack that is swapped is always full; remove this, or the `swap_seconds`")
    if charger.leaves_early and pack.charge_power is None:
        node.fail("how much is worth charging depends on the charger; add `battery.charge_power`")
    return charger


def _curve(node: Entry) -> tuple[tuple[float, float], ...]:
    example = "write shares of the pack and watts, as in {0: 450, 0.8: 450, 1: 90}"
    _check_length(node, len(node.value))
    rows: dict[float, float] = {}
    for key, row in node.entries().items():
        if row.is_empty:
            row.fail(f"no power is given; {row.advice_on_key() or example}")
        share = Entry(row.source, row.keys, key).read(values.amount)
        if share > 1:
            row.fail(f"{shown(key)} is no share of the pack; write 0.8 for 80%")
        if any(abs(share - other) < _SMALLEST for other in rows):
            row.fail(f"the share {share:g} is listed twice; remove one")
        if row.number() == 0:
            row.fail("at no power the charge would never get here; give the watts at the cut-off")
        rows[share] = _positive(row)
    if not rows:
        node.fail(f"the table is empty; {example}")
    return tuple(sorted(rows.items()))


def _rows_by_speed(node: Entry, what: str, example: str) -> Iterator[tuple[float, Entry]]:
    if not node.is_mapping:
        node.fail(f"expected a table, found {shown(node.value)}; {example}")
    _check_length(node, len(node.value))
    seen = set()
    for key, row in node.entries().items():
        if row.is_empty:
            row.fail(f"no {what} is given; {row.advice_on_key() or example}")
        speed = Entry(row.source, row.keys, key).read(values.amount)
        if speed > _FASTEST or 0 < speed < _SMALLEST:
            row.fail(f"{shown(key)} is no speed in m/s; {example}")
        if speed in seen:
            row.fail(f"the speed {speed:g} is listed twice; remove one")
        seen.add(speed)
        yield speed, row


def _check_length(node: Entry, rows: int) -> None:
    if rows > MAX_ROWS:
        node.fail(f"there are {rows} rows; keep at most {MAX_ROWS}", LimitError)


def _power(node: Entry) -> dict[float, float]:
    example = "write m/s and watts, as in {0: 250, 10: 290}"
    table = {
        speed: _positive(row) if speed else _amount(row)
        for speed, row in _rows_by_speed(node, "power", example)
    }
    if not any(table):
        node.fail(f"the table has no speed above 0; {example}")
    if 0 not in table:
        node.fail("the table lacks speed 0; add the watts that keeping station takes, as in 0: 250")
    return dict(sorted(table.items()))


def _margin(node: Entry) -> float:
    if (share := _amount(node)) >= 2:
        node.fail("this looks like a percentage; write a share, such as 0.05 for 5%")
    return share


def _extra_margin(node: Entry | None) -> dict[float, float]:
    if node is None:
        return {}
    rows = _rows_by_speed(node, "share", "write m/s and shares, as in {8: 0, 12: 0.05}")
    return dict(sorted((speed, _margin(row)) for speed, row in rows))


def _untested_speeds(node: Entry | None, top: float) -> dict[float, float]:
    if node is None:
        return {}
    rows = node.items()
    _check_length(node, len(rows))
    ranges: dict[float, float] = {}
    for row in rows:
        ends = row.fields(("from", "to"))
        low, high = _amount(ends["from"]), _amount(ends["to"])
        if high > top:
            ends["to"].fail(f"this is past the top speed, {top:g}; to fly slower, shorten `power`")
        if high <= low:
            ends["to"].fail(f"the range is empty; write a speed above its `from`, {low:g}")
        if any(low < end and start < high for start, end in ranges.items()):
            row.fail("this range overlaps another; write the two as one")
        ranges[low] = high
    return dict(sorted(ranges.items()))


def _vertical(node: Entry | None) -> Vertical | None:
    if node is None:
        return None
    fields = node.fields(("speed", "power"))
    if fields["speed"].number() < 0:
        fields["speed"].fail("this is a speed, up or down; write it without the minus sign")
    return Vertical(_positive(fields["speed"], _FASTEST), _amount(fields["power"]))


def _positive(node: Entry, most: float = _LARGEST) -> float:
    node.number(above=0)
    return node.number(minimum=_SMALLEST, maximum=most)


def _amount(node: Entry) -> float:
    return node.number(minimum=0, maximum=_LARGEST)
