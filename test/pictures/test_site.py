from itertools import combinations

import numpy as np
import pytest
from matplotlib.text import Text

from cmdp_planner import solve
from cmdp_planner.itinerary import Flights
from cmdp_planner.pictures import draw_site
from cmdp_planner.pictures.canvas import told_apart
from cmdp_planner.pictures.zones import LAND
from test.maps.site.helpers import at, battery, box, site
from test.maps.site.test_seabed import chart


@pytest.fixture
def draw(tmp_path):
    def draw(model, **options):
        strategy = solve(model, "sequence")
        line = Flights(strategy, model.initial).expected
        options |= {"start": model.initial, "flights": {"expected": line}}
        draw_site(model, strategy.mission, tmp_path / "site.png", **options)
        return line

    return draw


def labels(viewer):
    return {text.get_text(): text for text in viewer.figure.axes[0].texts}


def test_a_far_fence_is_shown_only_with_the_whole_map(draw, viewer):
    model = site(fence=box(-9000, -9000, 9000, 9000))
    draw(model)
    assert viewer.figure.axes[0].get_xlim() == pytest.approx((-180, 1680))
    assert "fence" not in viewer.legend
    draw(model, whole_map=True)
    assert viewer.figure.axes[0].viewLim.contains(-9000, 9000)
    assert "fence" in viewer.legend


def test_a_near_fence_is_shown_whole(draw, viewer):
    draw(site(fence=box(-300, -300, 1800, 600)))
    assert viewer.figure.axes[0].viewLim.contains(1800, 600)


def test_a_survey_names_only_where_each_sortie_breaks_off(draw, viewer):
    rows = {f"p{n}": at(100 + 50 * (n % 20), 100 * (n // 20)) for n in range(60)}
    model = site({"pad": at(0)} | rows, targets=rows)
    line = draw(model)
    visits = [sortie.places[1:-1] for sortie in line.sorties]
    assert len(visits) > 1
    assert set(labels(viewer)) == {"pad", "p0", *(model.names[max(one)] for one in visits)}


def test_labels_of_close_places_do_not_cover_each_other(draw, viewer):
    places = {f"inspection point {n}": at(1000 + n % 3 * 30, n // 3 * 30) for n in range(9)}
    draw(site({"pad": at(0)} | places, targets=places))
    viewer.figure.draw_without_rendering()
    boxes = [Text.get_window_extent(text) for text in labels(viewer).values()]
    assert len(boxes) > 2
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_the_legend_accounts_for_colours_that_repeat(draw, viewer):
    places = {f"p{n}": at(300 * np.cos(n), 300 * np.sin(n), dwell=400) for n in range(10)}
    draw(site({"pad": at(0)} | places, targets=places, vehicle=battery(charge_power=60)))
    assert {"sorties 2, 10", "sortie 3", "charging", "reserve"} <= viewer.legend
    assert "hours" in viewer.texts


def test_long_names_show_where_they_differ():
    names = [f"North substation transformer bay {n} inspection" for n in (3, 12)]
    assert told_apart(["pad", *names]) == ["pad", "…bay 3 inspection", "…bay 12 inspection"]
    assert len(set(told_apart([f"{'a' * 40}{n}{'b' * 40}" for n in range(3)]))) == 3


def test_the_seabed_is_drawn_under_a_dive(draw, viewer, tmp_path):
    chart(lambda x, y: np.where(x < 0.7, 30, 80)).to_netcdf(tmp_path / "bed.nc")
    keys = {"z": -20, "anchor": {"lat": 0, "lon": 0}, "seabed": str(tmp_path / "bed.nc")}
    model = site(**keys)
    end = draw(model).seconds / 60
    near_pad, near_mast = viewer.colours(2, (0.1 * end, -50), (0.5 * end, -50))
    assert (near_pad, near_mast) == (LAND, "#ffffff")
    assert {"seabed", "depth, to 80 m"} <= viewer.legend
