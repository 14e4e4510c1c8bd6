"""The top level of a map whose capacity follows from a vehicle: a site, or a route graph."""

from __future__ import annotations

from collections.abc import Collection

from cmdp_planner.maps.text.document import Entry

_TOP_KEYS = ("format", "initial", "reloads", "targets")


def checked_fields(
    root: Entry,
    kind: str,
    required: Collection[str],
    optional: Collection[str],
    *,
    other_kinds: Collection[str],
    why_no_capacity: str,
) -> dict[str, Entry]:
    """The keys under `kind`. One at the wrong level is told where it belongs."""
    node, noun = root[kind], kind.rpartition("_")[2]
    for key, entry in root.entries().items():
        if key in other_kinds:
            entry.fail(f"a map has either `{key}` or a `{kind}`; remove one")
        if key == "capacity":
            entry.fail(f"{why_no_capacity}; remove this key")
        if key in (*required, *optional):
            entry.fail(f"this key belongs to the {noun}; indent it under `{kind}`")
    for key in _TOP_KEYS:
        if key in node:
            node[key].fail(f"this key belongs at the top level; move it out of `{kind}`")
    root.fields((kind,), _TOP_KEYS)
    return node.fields(required, optional)
