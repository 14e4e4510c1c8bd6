"""A figure in the package's style, saved whole or not at all, with all of its text plain."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cmdp_planner.errors import CmdpError, import_extra
from cmdp_planner.files import atomic_write
from cmdp_planner.pictures.labels import Labels
from cmdp_planner.pictures.regions import INK

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")

_FONT = "DejaVu Sans"
_STYLE = {
    "text.parse_math": False,  # "$" is a character like any other
    "svg.fonttype": "none",  # the viewer may have fonts that this machine lacks
    "svg.hashsalt": "cmdp_planner",
    "font.size": 9.5,
    "text.color": INK,
    "axes.edgecolor": "#aab2bb",
    "axes.formatter.useoffset": False,
    "axes.labelcolor": "#55606c",
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "xtick.color": "#55606c",
    "ytick.color": "#55606c",
    "agg.path.chunksize": 20_000,
    "savefig.dpi": 130,
}


class Canvas:
    """A figure, and one legend for all of its panels."""

    def __init__(self, figure: Figure) -> None:
        self.figure = figure
        self.labels = Labels()
        self._keys: dict[str, Any] = {}

    def key(self, label: str, **style: Any) -> None:
        """Add a line or a marker to the legend, once."""
        from matplotlib.lines import Line2D

        line = "none" if "marker" in style else "-"
        self._keys.setdefault(label, Line2D([], [], **{"linestyle": line, **style}))

    def swatch(self, label: str, colour: str) -> None:
        self.key(label, marker="s", markersize=11, color=colour)

    def add_legend(self) -> None:
        if self._keys:
            most = max(2, int(self.figure.get_figwidth() / 1.8))
            rows = -(-len(self._keys) // most)
            self.figure.legend(
                list(self._keys.values()),
                list(self._keys),
                loc="outside lower center",
                ncols=-(-len(self._keys) // rows),
                frameon=False,
                handletextpad=0.4,
                columnspacing=1.4,
            )


def picture_format(path: str | os.PathLike[str]) -> str:
    """The format that a file name asks for. Fails now if the picture could not be drawn later."""
    kind = Path(path).suffix.lower()[1:]
    if kind not in FORMATS:
        raise CmdpError(f"cannot write {path}: a picture's name must end in .png, .svg or .pdf")
    import_extra("matplotlib", "plot")
    return kind


@contextmanager
def picture(path: str | os.PathLike[str], title: str) -> Iterator[Canvas]:
    """A canvas that is saved when the block ends. It needs no display, and no user's settings."""
    kind = picture_format(path)
    from matplotlib import style
    from matplotlib.figure import Figure
    from matplotlib.text import Text

    with style.context(["default", _STYLE]), warnings.catch_warnings():
        canvas = Canvas(Figure(layout="compressed"))
        yield canvas
        canvas.add_legend()
        if title:
            width = int(canvas.figure.get_figwidth() * 10)
            canvas.figure.suptitle(shortened(title, width), fontsize=12, fontweight="bold")
        if kind == "svg":
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        for text in canvas.figure.findobj(Text):
            if not text.get_text().isascii():
                fonts, drawable = _lettered(text.get_text())
                text.set(fontfamily=fonts, text=text.get_text() if kind == "svg" else drawable)
        canvas.labels.arrange()
        with atomic_write(path) as file:
            canvas.figure.savefig(file, format=kind, bbox_inches="tight", pad_inches=0.15)


def shortened(name: str, width: int = 24) -> str:
    """A name as one line of printable characters. Every name passes through here to be drawn."""
    if len(name) > width:
        name = f"{name[: width // 2]}…{name[-((width - 1) // 2) :]}"
    return "".join(letter if letter.isprintable() else _escaped(letter) for letter in name)


def told_apart(names: Sequence[str], width: int = 24) -> list[str]:
    """Shortened; and where two would then read alike, from just before where they differ."""
    short = [shortened(name, width) for name in names]
    for text in {text for text in short if short.count(text) > 1}:
        alike = [index for index, one in enumerate(short) if one == text]
        same = os.path.commonprefix([names[index] for index in alike])  # noqa: RUF071
        word = re.search(r"[^\W_]{1,8}[\W_]?[^\W_]{0,4}$", same)
        first = word.start() if word else len(same)
        for index in alike:
            rest = names[index][first:]
            if len(rest) > width - 2:
                rest = f"{rest[: width - 2]}…"
            short[index] = shortened(f"…{rest}", width)
    return short


def _escaped(letter: str) -> str:
    return letter.encode("unicode_escape").decode()


def _lettered(text: str) -> tuple[list[str], str]:
    """The fonts that a text needs, and the text with an escape for each letter that none has.

    Escapes keep two names apart, where the usual empty boxes would not.
    """
    fonts = [_FONT if letter.isascii() else _font_with(letter) for letter in text]
    letters = (c if font else _escaped(c) for c, font in zip(text, fonts, strict=True))
    return list(dict.fromkeys([_FONT, *filter(None, fonts)])), "".join(letters)


@cache
def _font_with(letter: str) -> str | None:
    from matplotlib import font_manager

    upright = (
        f for f in font_manager.fontManager.ttflist if (f.style, f.weight) == ("normal", 400)
    )
    for font in sorted(upright, key=lambda font: (font.name != _FONT, font.name)):
        # Matplotlib's own TeX fonts and its font of placeholders claim letters that they lack.
        if font.name.startswith(("cm", "Last Resort", "STIXNonUnicode")):
            continue
        with suppress(OSError, RuntimeError):  # the list is a cache: a font may have gone
            if font_manager.get_font(font.fname).get_char_index(ord(letter)):
                return font.name
    return None
