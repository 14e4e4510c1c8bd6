"""Read a vehicle file, or the same keys inside a site."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from cmdp_planner.errors import LimitError
from cmdp_planner.maps.text import quantities, values
from cmdp_planner.maps.text.decoding import user_path
from cmdp_planner.maps.text.document import Entry, read_document
from cmdp_planner.maps.text.values import shown
from cmdp_planner.model.pack import Pack
from cmdp_planner.vehicle.profile import DEFAULT_MARGIN, FORMAT, VehicleProfile, Vertical

MAX_ROWS = 200

_OPTIONAL = ("format", "margin", "acceleration", "climb", "descent", "docking", "payload_power")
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
    margin = _amount(fields["margin"]) if "margin" in fields else DEFAULT_MARGIN
    if margin >= 2:
        fields["margin"].fail("this looks like a percentage; write a share, such as 0.05 for 5%")
    return VehicleProfile(
        battery=read_pack(fields["battery"]),
        power=_power(fields["power"]),
        margin=margin,
        acceleration=_positive(fields["acceleration"]) if "acceleration" in fields else None,
        climb=_vertical(fields.get("climb")),
        descent=_vertical(fields.get("descent")),
        payload_power=_amount(fields["payload_power"]) if "payload_power" in fields else None,
        **{key: _amount(field) for key, field in docking.items()},
    )


def read_pack(node: Entry, optional: Sequence[str] = ("charge_power",)) -> Pack:
    fields = node.fields(("energy_wh", "reserve", "full"), optional)
    for key in ("reserve", "full"):
        if _amount(fields[key]) > 1:
            fields[key].fail("this is a share of the pack; write 0.1 for 10%")
    reserve, full = _amount(fields["reserve"]), _amount(fields["full"])
    if full - reserve < _SMALLEST:
        fields["full"].fail(f"this leaves nothing to use; write more than the reserve, {reserve:g}")
    given = {key: _positive(fields[key]) for key in optional if key in fields}
    return Pack(_positive(fields["energy_wh"]), reserve, full, **given)


def _power(node: Entry) -> dict[float, float]:
    example = "write m/s and watts, as in {0: 250, 10: 290}"
    if not node.is_mapping:
        node.fail(f"expected a table, found {shown(node.value)}; {example}")
    if len(node.value) > MAX_ROWS:
        node.fail(f"there are {len(node.value)} rows; keep at most {MAX_ROWS}", LimitError)
    table: dict[float, float] = {}
    for key, row in node.entries().items():
        if row.is_empty:
            row.fail(f"no power is given; {row.advice_on_key() or example}")
        speed = Entry(row.source, row.keys, key).read(values.amount)
        if speed > _FASTEST or 0 < speed < _SMALLEST:
            row.fail(f"{shown(key)} is no speed in m/s; {example}")
        if speed in table:
            row.fail(f"the speed {speed:g} is listed twice; remove one")
        table[speed] = _positive(row) if speed else _amount(row)
    if not any(table):
        node.fail(f"the table has no speed above 0; {example}")
    if 0 not in table:
        node.fail("the table lacks speed 0; add the watts that keeping station takes, as in 0: 250")
    return dict(sorted(table.items()))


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
