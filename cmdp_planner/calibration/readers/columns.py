"""The columns of a CSV log: what each is called here, and where a header has it."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from cmdp_planner.calibration.log import LogError
from cmdp_planner.errors import CmdpError

TIME = "time_s"
PACK = ("voltage_v", "current_a", "charge_percent")
SECOND_PACK = ("voltage2_v", "current2_a", "charge2_percent")
VELOCITY = ("v_east_mps", "v_north_mps", "v_up_mps")
DEGREES = ("lat_deg", "lon_deg", "alt_m")
METRES = ("east_m", "north_m", "alt_m")
FLOW = ("flow_east_mps", "flow_north_mps")
PAYLOAD = "payload_kg"

REQUIRED = (TIME, *PACK[:2])
_MOTIONS = (VELOCITY, DEGREES, METRES)  # a log needs one of these
_ESSENTIAL = (*REQUIRED, *VELOCITY, *DEGREES, *METRES)
NAMES = tuple(dict.fromkeys((*_ESSENTIAL, *PACK, *SECOND_PACK, PAYLOAD, *FLOW)))


class Column(NamedTuple):
    """A heading in the user's file, and the factor that gives our unit and sign."""

    heading: str
    factor: float = 1.0


def named_columns(texts: Iterable[str]) -> dict[str, Column]:
    """From texts such as `current_a=amps` and `v_up_mps=vz*-1`."""
    columns: dict[str, Column] = {}
    for text in texts:
        name, _, heading = (part.strip() for part in text.partition("="))
        if name not in NAMES or not heading:
            raise CmdpError(
                f"--column {text}: write NAME=HEADING or NAME=HEADING*FACTOR, where NAME is one of "
                + ", ".join(NAMES)
            )
        if name in columns:
            raise CmdpError(f"--column {name} is given twice")
        start, star, factor = heading.rpartition("*")
        try:
            column = Column(start.strip(), float(factor)) if star else Column(heading)
        except ValueError:
            column = Column(heading)  # the star is part of it, as in "m*s^-1"
        if not column.heading or not 0 < abs(column.factor) < math.inf:
            raise CmdpError(f"--column {text}: it needs a heading, and a factor other than 0")
        columns[name] = column
    return columns


def is_header(cells: Sequence[str], named: Mapping[str, Column]) -> bool:
    headings = {*_ESSENTIAL, *(column.heading for column in named.values())}
    return len({place for heading in headings for place in _places(heading, cells)}) > 1


def find_columns(header: Sequence[str], named: Mapping[str, Column]) -> dict[str, int]:
    """The place of each column to read, with the time first."""
    found: dict[str, int] = {}
    claimed = {place for column in named.values() for place in _places(column.heading, header)}
    for name in NAMES:
        heading = named[name].heading if name in named else name
        places = [p for p in _places(heading, header) if name in named or p not in claimed]
        if len(places) > 1:
            raise LogError(f"it has the column {heading} twice")
        if places:
            found[name] = places[0]
        elif name in named:
            similar = _similar(heading, header)
            hint = f"; did you mean {similar}?" if similar else ""
            raise LogError(f"it has no column {heading}, which --column names{hint}")
    unread = [cell.strip() for place, cell in enumerate(header) if place not in found.values()]
    motion = max(_MOTIONS, key=lambda names: sum(name in found for name in names))
    for name in (*REQUIRED, *motion):
        if name not in found:
            heading = _similar(name, unread) or "HEADING"
            raise LogError(f"it has no column {name}; name it, as in {_flag(name, heading)}")
    for heading in unread:
        if _plain(heading).startswith("payload") and PAYLOAD not in found:
            raise LogError(
                f"its column {heading} would be ignored; name it, as in {_flag(PAYLOAD, heading)}"
            )
    return found


def _flag(name: str, heading: str) -> str:
    return f"--column '{name}={heading}', with *FACTOR after it if its unit or sign differs"


def _places(heading: str, header: Sequence[str]) -> list[int]:
    """Where a header has it exactly, or else but for case and punctuation."""
    exactly = [place for place, cell in enumerate(header) if cell.strip() == heading]
    plain = _plain(heading)
    return exactly or [place for place, cell in enumerate(header) if plain == _plain(cell) != ""]


def _similar(heading: str, header: Sequence[str]) -> str | None:
    cells = {_plain(cell): cell.strip() for cell in header}
    close = difflib.get_close_matches(_plain(heading), cells, n=1, cutoff=0.7)
    return cells[close[0]] if close else None


def _plain(heading: str) -> str:
    """`Time (s)` is `time_s`."""
    return "_".join(re.findall(r"[^\W_]+", heading.lower().replace("m/s", "mps")))
