"""What an operator reads: percent, docks and places on a site, and levels on a plain map."""

import pytest

from cmdp_planner import from_dict
from cmdp_planner.wording import Wording
from test.execution.bench import Bench, line

SITE = {
    "format": "cmdp-map/1",
    "initial": "pad",
    "reloads": ["pad"],
    "targets": ["mast"],
    "site": {
        "vehicle": {
            "battery": {"energy_wh": 30, "reserve": 0.1, "full": 0.9},
            "power": {0: 200, 10: 220},
        },
        "places": {"pad": {"x": 0, "y": 0, "z": 0}, "mast": {"x": 800, "y": 0, "z": 0}},
    },
}


@pytest.fixture(scope="module")
def site():
    return from_dict(SITE)


def test_a_plain_map_keeps_its_own_terms():
    words = Wording(line(), 100)
    said = words.charge(41), words.capacity(85), words.dock, words.place(2)
    assert said == ("level 41", "capacity 85", "reload state", "'p2'")


def test_a_charge_is_rounded_down_and_a_need_up(site):
    words = Wording(site, 1000)
    assert (words.charge(506), words.need(506)) == ("50%", "51%")
    assert (words.charge(500), words.need(500)) == ("50%", "50%")
    assert words.amount(25) == "2% of the pack"


def test_percent_follows_the_nodes_own_reserve_and_the_drain_that_is_planned_for(site):
    assert Wording(site, 1000, used=(0.2, 1.0)).need(500) == "60%"
    assert Wording(site, 1000, drain_factor=1.5).need(500) == "70%"


def test_a_reason_on_a_site_has_no_level_and_no_name_that_the_compiler_made_up(site):
    bench = Bench(site, reserve=0.1, full=0.9)
    bench.at("pad", 0.9)
    made_up = list(site.names)[2:]
    reasons = [bench.at(name, 0.11).reason for name in made_up]
    text = "\n".join([*reasons, bench.notices()])
    assert all(word in text for word in ("safety needs", "% of the pack", " m east of 'pad'"))
    assert [word for word in ("level", "reload", "capacity", *made_up) if word in text] == []
