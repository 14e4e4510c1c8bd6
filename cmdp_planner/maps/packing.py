"""A map as the planner sends it to other nodes: an id, and the map itself unless it is large."""

from __future__ import annotations

import hashlib
import io
import zlib
from typing import NamedTuple

import numpy as np

from cmdp_planner.errors import MapError
from cmdp_planner.maps.binary import read_binary_bytes, write_binary
from cmdp_planner.model import Model
from cmdp_planner.site import site_of

MOST_OUTCOMES = 1_000_000  # a node that unpacks more would interrupt its stream of goals
MOST_BYTES = 4_000_000  # compressed

_MOST_UNPACKED = 1 << 28  # bytes
_HASH_BLOCK = 1 << 20
_SOURCE = "the planner's map"


class PackedMap(NamedTuple):
    id: str
    data: bytes  # a compressed .cmdp file; empty if the map is too large to send


def pack_map(model: Model) -> PackedMap:
    if site_of(model) is None and len(model.successor) > MOST_OUTCOMES:
        return PackedMap(_id_of_large_map(model), b"")
    file = io.BytesIO()
    write_binary(model, file)
    data = zlib.compress(file.getvalue(), 1)
    return PackedMap(_id_of_file(file.getvalue()), data if len(data) <= MOST_BYTES else b"")


def unpack_map(packed: PackedMap) -> Model:
    """Raises `MapError` if the map was not sent, or is not the one that the id names."""
    if not packed.data:
        raise MapError(
            f"{_SOURCE} is too large to send, and is not the one that this node has; restart "
            "this node with the planner's file as `map`"
        )
    try:
        file = zlib.decompressobj().decompress(packed.data, _MOST_UNPACKED)
    except zlib.error as error:
        raise MapError(f"{_SOURCE} is damaged: {error}") from None
    if _id_of_file(file) != packed.id:
        raise MapError(f"{_SOURCE} is damaged: it does not match its id")
    return read_binary_bytes(file, _SOURCE)


def _id_of_file(file: bytes) -> str:
    return hashlib.sha256(file).hexdigest()


def _id_of_large_map(model: Model) -> str:
    """Much quicker than writing the file, and it hardly holds the interpreter's lock.

    Each node reads such a map for itself. Real numbers count to single precision, so that a grid
    built on two machines is the same map on both.
    """
    layout = model.layout
    names = "" if layout else list(model.names)
    header = model.capacity, model.initial, model.anchor, model.action_names, names
    digest = hashlib.sha256(ascii(header).encode())
    for array in (
        *(model.action_start, model.action_label, model.aim, model.speed, model.duration),
        *(model.consumption, model.outcome_start, model.successor, model.probability),
        *(model.positions, None if layout is None else layout.free, model.reloads, *model.targets),
    ):
        digest.update(ascii(None if array is None else array.shape).encode())
        if array is not None:
            flat = array.reshape(-1)
            kind = "<f4" if flat.dtype.kind == "f" else flat.dtype.newbyteorder("<")
            for start in range(0, len(flat), _HASH_BLOCK):
                digest.update(np.ascontiguousarray(flat[start : start + _HASH_BLOCK], kind).data)
    return digest.hexdigest()
