"""Words beside the points of a panel, which never cover each other."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.text import Annotation
    from matplotlib.transforms import Bbox

BACKING = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.85}

_LEADER = {"arrowstyle": "-", "lw": 0.9, "shrinkA": 0, "shrinkB": 1}
_GAP = 11  # points, from a mark's centre
_MARK = 6  # points: half of a mark's side
_SIDES = ((0, -1), (0, 1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))


class Labels:
    """Each takes the first free side of its point. Where none is free, the later one is dropped."""

    def __init__(self) -> None:
        self._labels: list[Annotation] = []

    def add(self, axes: Axes, text: str, xy: Any, *, leader: bool = False, **style: Any) -> None:
        """A leader is a line to the point, for one among many."""
        style |= {"bbox": BACKING, "fontsize": 8.5, "zorder": 7, "in_layout": False}
        style |= {"arrowprops": _LEADER if leader else None, "textcoords": "offset points"}
        self._labels.append(axes.annotate(text, tuple(xy), (0, 0), **style))

    def arrange(self) -> None:
        """Call this last, since it needs the sizes of the panels and of the letters."""
        from matplotlib.transforms import Bbox

        if not self._labels or (figure := self._labels[0].figure) is None:
            return
        figure.draw_without_rendering()  # type: ignore[union-attr]
        half = _MARK * figure.dpi / 72
        points = np.array(
            [one.axes.transData.transform(one.xy) for one in self._labels if one.axes]
        )
        taken = [Bbox([point - half, point + half]) for point in points]
        for index, label in enumerate(self._labels):
            for box in _positions(label):
                apart = np.hypot(*(points.clip(box.min, box.max) - points).T)
                # Nearer to another point than to its own, it would be read as that one's.
                if not box.count_overlaps(taken) and apart[index] <= apart.min() + half / 6:
                    taken.append(box.padded(half / 3))
                    break
            else:
                label.remove()


def _positions(label: Annotation) -> Iterator[Bbox]:
    """Move it to each side of its point in turn, and give its box where that is in the panel."""
    from matplotlib.text import Text

    assert label.axes is not None
    for x, y in _SIDES:
        label.set(ha=("center", "left", "right")[x], va=("center", "bottom", "top")[y])
        label.xyann = tuple(_GAP * np.array([x, y]) / np.hypot(x, y))
        label.get_window_extent()  # moves the text, but measures its leader too
        box = Text.get_window_extent(label)
        if all(label.axes.bbox.contains(*corner) for corner in (box.min, box.max)):
            yield box
