"""A way to look at the last picture that was saved."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text


class Viewer:
    figure = None

    @property
    def texts(self):
        return [text.get_text() for text in self.figure.findobj(Text)]

    @property
    def legend(self):
        return {text.get_text() for text in self.figure.legends[0].get_texts()}

    def colours(self, panel, *points):
        """The rendered colour at each point of a panel, in its own coordinates."""
        canvas = FigureCanvasAgg(self.figure)
        canvas.draw()
        pixels = np.asarray(canvas.buffer_rgba())[::-1]
        places = self.figure.axes[panel].transData.transform(points).astype(int)
        return [to_hex(pixels[y, x] / 255) for x, y in places]


@pytest.fixture
def viewer(monkeypatch):
    viewer, save = Viewer(), Figure.savefig

    def keep(figure, *args, **options):
        viewer.figure = figure
        save(figure, *args, **options)

    monkeypatch.setattr(Figure, "savefig", keep)
    return viewer
