"""A ROS map_server file and its image, read as Nav2 reads them in Jazzy and Kilted.

A transparent pixel is unknown, except in `raw` mode. Map savers write unknown space as grey 205,
often with a `free_thresh` that Nav2 reads back as free; in `trinary` mode it stays unknown here.
The image is a PGM, PNG, BMP, JPEG, TIFF or GIF. If its path leads nowhere, an image of that name
beside the file is used, with a warning.
"""

from __future__ import annotations

import os
import warnings
from pathlib import Path, PureWindowsPath

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.errors import LimitError, import_extra
from cmdp_planner.maps.text import quantities
from cmdp_planner.maps.text.decoding import opened, user_path
from cmdp_planner.maps.text.document import Entry, read_document
from cmdp_planner.maps.text.values import shown, suggestion
from cmdp_planner.model.floor import MAX_PIXELS, Mask

FREE, UNKNOWN, GRADED, OCCUPIED = range(4)  # graded is an occupancy from 1 to 99
UNKNOWN_GREY = 205  # as map savers write it

_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")  # some of Pillow's others start programs
_KEYS = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")

_Bytes = NDArray[np.uint8]


class ServerMap:
    """There is one departure from Nav2, toward safety.

    Map savers write unknown space as the grey 205, along with a `free_thresh` of 0.25 that reads
    this grey back as free. Here it stays unknown, and `kept_unknown` counts such pixels.
    """

    def __init__(self, node: Entry, folder: Path) -> None:
        path = quantities.file(node, folder)
        if path.suffix.lower() in (".pgm", ".png", ".bmp"):
            node.fail("this is the image; give the map_server YAML file that names it")
        self.root = root = read_document(path)
        _check_keys(root)
        self.resolution = quantities.positive(root["resolution"])
        self.x, self.y, self.yaw = _origin(root["origin"])
        meaning, saved_unknown = _meanings(root)
        grey, transparent = _pixels(root["image"], _image_path(root["image"], path.parent))
        self.kept_unknown = int((grey == UNKNOWN_GREY).sum()) if saved_unknown else 0
        pixels = meaning[grey]
        if transparent is not None and _mode(root) != "raw":
            pixels[transparent] = UNKNOWN
        self.pixels: _Bytes = pixels[::-1]  # an image's first row is its top


def _check_keys(root: Entry) -> None:
    # Nav2 ignores keys that it does not know, but a misspelt `mode` would change the whole map.
    for key, field in root.entries().items():
        if "mode" not in root and (advice := suggestion(key, ["mode"])) and key not in _KEYS:
            field.fail(f"unknown key {shown(key)}; {advice}")
    for key in _KEYS:
        if key not in root:
            root.fail(f"the key {key!r} is missing; a map_server file has {', '.join(_KEYS)}")


def _origin(node: Entry) -> tuple[float, ...]:
    for yaw in node.items()[2:3]:
        if str(yaw.value).lower().lstrip("+-.") == "nan":
            yaw.fail("this yaw is not a number, as a map saver leaves it when it has none; write 0")
    return quantities.vector(node, 3)


def _image_path(node: Entry, folder: Path) -> Path:
    """A map that was saved on another machine still names its image by the path there."""
    beside = folder / PureWindowsPath(node.text()).name  # which splits at both kinds of slash
    if os.path.lexists(folder / user_path(node.text())) or not os.path.isfile(beside):  # noqa: PTH113
        return quantities.file(node, folder)
    node.warn(
        f"there is no file {node.text()}, so the {beside.name} beside this file is used; "
        f"write `image: {beside.name}`, which Nav2 needs too"
    )
    with quantities.placed(node), opened(beside):
        return beside


def _mode(root: Entry) -> str:
    if "mode" not in root:
        return "trinary"
    node = root["mode"]
    return Entry(node.source, node.keys, node.text().lower()).choice(("trinary", "scale", "raw"))


def _meanings(root: Entry) -> tuple[_Bytes, bool]:
    """What each grey stands for, and whether Nav2 would take the unknown grey for free.

    Single precision decides ties as it does in Nav2.
    """
    negate = root["negate"].flag()
    free, occupied = (
        np.float32(root[key].number(minimum=0, maximum=1))
        for key in ("free_thresh", "occupied_thresh")
    )
    mode, greys = _mode(root), np.arange(256)
    meaning = np.full(256, UNKNOWN, np.uint8)
    if mode == "raw":
        meaning[0], meaning[1:100], meaning[100] = FREE, GRADED, OCCUPIED
        return meaning, False
    if free > occupied:
        root["free_thresh"].fail("this is above occupied_thresh; are the two swapped?")
    shade = greys.astype(np.float32) / np.float32(255)
    occupancy = shade if negate else 1 - shade
    meaning[occupancy >= occupied] = OCCUPIED
    if mode == "scale" and free < occupied:
        percent = (occupancy - free) / (occupied - free) * 100
        meaning[:] = np.select([percent < 0.5, percent < 99.5], [FREE, GRADED], OCCUPIED)
    meaning[occupancy <= free] = FREE
    saved_unknown = mode == "trinary" and not negate and meaning[UNKNOWN_GREY] == FREE
    if saved_unknown:
        meaning[UNKNOWN_GREY] = UNKNOWN
    return meaning, bool(saved_unknown)


def _pixels(node: Entry, path: Path) -> tuple[_Bytes, Mask | None]:
    """The image in 8-bit grey, and where it is not opaque."""
    pillow = import_extra("PIL.Image", "maps")
    too_large = f"{path} is past the limit of {MAX_PIXELS:,} pixels; crop it or scale it down"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pillow.DecompressionBombWarning)
            with pillow.open(path, formats=_FORMATS) as image:
                if image.width * image.height > MAX_PIXELS:
                    raise pillow.DecompressionBombError
                if image.mode == "F":
                    raise ValueError("its pixels are real numbers")
                if image.mode.startswith("I"):  # 16 bits, which Pillow would clip, not scale
                    deep = np.asarray(image)
                    grey = ((deep.clip(0, 65535).astype(np.uint32) + 128) // 257).astype(np.uint8)
                    key = image.info.get("transparency")
                    return grey, None if key is None else deep == key
                if "A" in image.mode or "transparency" in image.info:
                    layers = np.asarray(image.convert("RGBA").convert("LA"))
                    return layers[..., 0], layers[..., 1] < 255
                return np.asarray(image.convert("L")), None
    except pillow.DecompressionBombError:
        node.fail(too_large, LimitError)
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        node.fail(f"{path} cannot be read as a PGM, PNG, BMP, JPEG, TIFF or GIF image ({error})")
