"""What the commands say of a map that knows its pack."""

import json
import re

import pytest

from cmdp_planner.cli.main import main
from test.maps.site.helpers import at, battery, document

PLACES = {"pad": at(0), "mast": at(1500, dwell=60), "dam": at(-1500)}
GUSTY = {"flow_error": 1, "gust": {"deviation": 1, "seconds": 15}}


@pytest.fixture
def run(tmp_path, capsys):
    def run(command, *flags, places=PLACES, **keys):
        keys = {"targets": ["mast", "dam"], "vehicle": battery(charge_power=300)} | keys
        (tmp_path / "site.json").write_text(json.dumps(document(places, **keys)))
        status = main([command, str(tmp_path / "site.json"), "--objective", "sequence", *flags])
        return status, "".join(capsys.readouterr())

    return run


def test_solve_lists_the_sorties_with_the_time_that_charging_really_takes(run):
    status, text = run("solve")
    rows = re.findall(
        r"^ +\d +([\d.]+) +([\d.]+) +([\d.]+) +(\d+)% +(\S+)(?: min)?  (.*)", text, re.MULTILINE
    )
    assert status == 0
    assert [row[-1] for row in rows] == ["pad > mast > pad", "pad > dam > pad"]
    minutes, km, wh, left, charging = map(float, rows[0][:-1])
    assert (minutes, km) == pytest.approx(((200 + 17 + 61) / 60, 3), abs=0.06)
    assert wh == pytest.approx((200 * 400 + 78 * 253) / 3600, abs=0.3)
    assert left == pytest.approx(95 - 2 * wh, abs=0.7)
    assert charging == pytest.approx(wh / 5, abs=0.07)
    total = float(re.search(r"Expected: 2 sorties, ([\d.]+) minutes, lowest charge 4\d%", text)[1])
    assert total == pytest.approx(minutes + charging + float(rows[1][0]), abs=0.15)


def test_a_start_in_the_open_is_told_the_charge_that_it_needs(run):
    assert re.search(
        r"From 'dam' the mission is guaranteed with 3[23]% or", run("solve", "--start", "dam")[1]
    )


@pytest.mark.parametrize("distance", [2700, 4000, 30_000])
def test_the_pack_that_is_named_does_and_a_slightly_smaller_one_does_not(run, distance):
    keys = {"places": PLACES | {"dam": at(-distance)}, **GUSTY}
    status, text = run("solve", **keys)
    pack = float(re.search(r"with a pack of 50 Wh\. A pack of ([\d.]+) Wh would do", text)[1])
    assert status == 1
    assert ("`attempt`" in text) == (distance == 2700)
    assert f"That is a pack of {pack:g} Wh." in run("capacity", **keys)[1]
    assert run("solve", vehicle=battery(energy_wh=pack), **keys)[0] == 0
    assert run("solve", vehicle=battery(energy_wh=0.97 * pack), **keys)[0] == 1


def test_simulate_speaks_of_minutes_and_percent(run):
    status, text = run("simulate", "--start", "dam", "--level", "85", "--runs", "1")
    assert status == 1
    assert re.search(r"at 1[89]%.*minutes.*needs 3[23]%, and the vehicle has 18%", text, re.DOTALL)


@pytest.mark.parametrize(
    ("distance", "shown"), [(1500, "sortie 2"), (9000, "cannot be guaranteed")]
)
def test_plot_shows_zones_places_and_sorties(run, tmp_path, distance, shown):
    keys = {
        "places": PLACES | {"dam": at(-distance)},
        "obstacles": [{"circle": at(700, radius=90)}],
    }
    assert run("plot", "-o", str(tmp_path / "site.svg"), wind=[1, 0], **keys)[0] == 0
    picture = (tmp_path / "site.svg").read_text()
    assert all(words in picture for words in (shown, "obstacle", "mast", "flow, 1 m/s"))
    assert "corner" not in picture


def test_a_plan_that_ends_at_the_first_of_several_targets_says_so(tmp_path, capsys):
    (tmp_path / "site.json").write_text(json.dumps(document(PLACES, targets=["mast", "dam"])))
    for flags, said in (
        ([], True),
        (["--objective", "reach"], False),
        (["--targets", "dam"], False),
    ):
        assert main(["solve", str(tmp_path / "site.json"), *flags]) == 0
        assert ("add --objective sequence" in capsys.readouterr().out) == said
