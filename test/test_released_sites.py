"""Sites, route graphs and their strategies, as earlier releases saved them."""

import gzip
import json
import shutil
import zipfile

import numpy as np
import pytest

from cmdp_planner import (
    MapWarning,
    StrategyError,
    expected_times,
    load_map,
    load_strategy,
    save_map,
    save_strategy,
    solve,
    verify,
)
from cmdp_planner.cli.main import main
from cmdp_planner.execution.progress.codec import CheckpointCodec
from cmdp_planner.mission import Mission
from cmdp_planner.site import site_of
from test.maps.samples import assert_same
from test.maps.site.helpers import segments, site
from test.paths import RELEASED


@pytest.mark.parametrize(
    ("name", "minutes"),
    [
        ("site-1.cmdp", None),
        ("site-2.cmdp", None),
        ("mission-1.cmdp", 4.0),
        ("site-explicit-1.yaml", 2.4),
        ("route-graph-1.yaml", 3.4),
        ("route-graph-1.cmdp", 3.4),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_converted_map_keeps_its_strategy_and_gives_the_time_that_solve_showed(name, minutes):
    path = RELEASED / name.replace("-2", "-1")
    model = load_map(RELEASED / name)
    strategy = load_strategy(path.with_suffix(".strategy"), model)
    assert verify(strategy) is None
    if minutes is not None:
        seconds = expected_times(strategy).at(model.names[model.initial], model.capacity)
        assert seconds / 60 == pytest.approx(minutes, abs=0.05)


def test_a_site_of_version_1_becomes_what_its_file_compiles_to(tmp_path):
    old, new = load_map(RELEASED / "site-1.cmdp"), load_map(RELEASED / "site-2.cmdp")
    assert old.site.places == new.site.places
    assert (old.site.docks, old.site.flow) == (new.site.docks, new.site.flow)
    assert old.action_kind.tolist() == new.action_kind.tolist()
    assert old.duration == pytest.approx(new.duration, abs=0.002)
    through, beside = [(0, 0, 40), (0, -200, 40)], [(900, 0, 40), (900, -200, 40)]
    assert old.site.is_free(through, beside).tolist() == [False, True]
    # Its vehicle was not saved, and the one that stands in for it errs toward safety.
    lines = [(0, -200, 40), (900, -200, 40)], [(900, -200, 40), (0, -200, 40)]
    ratio = old.site.line_cost(*lines)[1].bound_wh / new.site.line_cost(*lines)[1].bound_wh
    assert ((ratio >= 1) & (ratio < 1.5)).all()
    save_map(old, tmp_path / "again.cmdp")
    assert_same(old, load_map(tmp_path / "again.cmdp"))


def test_a_site_of_version_2_has_all_of_its_site():
    saved, read = load_map(RELEASED / "site-2.cmdp").site, load_map(RELEASED / "site-1.yaml").site
    assert (saved.conditions, saved.clearance, saved.anchor) == (read.conditions, 10, read.anchor)
    assert [zone.radius for zone in saved.zones] == [0, 80, 1500]


@pytest.mark.parametrize("version", [1, 2])
def test_a_seabed_is_kept(tmp_path, version):
    packed = (RELEASED / f"site-seabed-{version}.cmdp.gz").read_bytes()
    (tmp_path / "sea.cmdp").write_bytes(gzip.decompress(packed))
    model = load_map(tmp_path / "sea.cmdp")
    assert model.site.ground.height(np.array([-1200.0, 0.0])) == -80
    assert not model.site.is_free((-1200, 0, -20), (1200, 0, -20))
    assert model.site.is_free((-1200, 700, -20), (1200, 700, -20))
    assert len(segments(model)[0]) == 12
    assert main(["plot", str(tmp_path / "sea.cmdp"), "-o", str(tmp_path / "sea.png")]) == 0


def test_a_route_graph_is_no_site():
    assert site_of(load_map(RELEASED / "route-graph-1.cmdp")) is None


@pytest.fixture
def edited(tmp_path):
    def edited(old, new):
        shutil.copy(RELEASED / "vehicle-1.yaml", tmp_path)
        text = (RELEASED / "site-1.yaml").read_text()
        assert old in text
        (tmp_path / "site.yaml").write_text(text.replace(old, new))
        return load_map(tmp_path / "site.yaml")

    return edited


@pytest.mark.parametrize("change", ["wind: [2, 2]", "wind: [3, 1]\n  step: 10"])
def test_a_strategy_for_a_site_that_compiles_differently_is_solved_again(edited, change):
    model = edited("wind: [3, 1]", change)
    with pytest.warns(MapWarning, match="solved again"):
        strategy = load_strategy(RELEASED / "site-1.strategy", model)
    saved = json.loads(zipfile.ZipFile(RELEASED / "site-1.strategy").read("strategy.json"))
    assert (model.capacity == saved["mission"]["capacity"]) == ("step" not in change)
    assert strategy.mission.arguments(model) == saved["mission"] | {"capacity": model.capacity}
    assert strategy.min_level("pad") == 0
    assert verify(strategy) is None


def test_a_smaller_capacity_is_carried_over_as_a_share_of_the_pack(tmp_path):
    coarse, fine = site(), site(step=10)
    save_strategy(solve(coarse, capacity=coarse.capacity // 2), tmp_path / "half.strategy")
    with pytest.warns(MapWarning):
        strategy = load_strategy(tmp_path / "half.strategy", fine)
    assert strategy.mission.capacity == fine.capacity // 2 > coarse.capacity


def test_a_strategy_whose_place_is_gone_is_refused(edited):
    with pytest.raises(StrategyError, match="'mast' is no place of this site"):
        load_strategy(RELEASED / "site-1.strategy", edited("mast", "tower"))


def test_a_way_off_the_map_of_version_1_keeps_the_clearance_that_its_moves_do():
    old = load_map(RELEASED / "site-1.cmdp")
    assert old.site.clearance == load_map(RELEASED / "site-1.yaml").site.clearance == 10
    assert old.site.is_free(*segments(old)[:2]).all()


@pytest.fixture(scope="module")
def long_legs():
    """Two of its legs have gained a stop since its strategy and its progress were saved."""
    with pytest.warns(MapWarning, match="sets no speed"):
        return load_map(RELEASED / "long-legs-1.yaml")


def test_a_saved_mission_gains_the_stops_along_its_long_legs(long_legs):
    with pytest.warns(MapWarning, match="solved again"):
        strategy = load_strategy(RELEASED / "long-legs-1.strategy", long_legs)
    assert len(strategy.legs) == 8
    assert strategy.to_dict() == solve(long_legs, "sequence").to_dict()


def test_a_choice_among_the_waypoints_gains_no_stops(long_legs):
    some, everywhere = [["wp2"], ["wp3"]], [["home", "wp1", "wp2", "wp3", "wp4", "wp5"]]
    assert long_legs.with_new_cuts(some, is_ordered=True) == some
    assert len(long_legs.with_new_cuts(everywhere, is_ordered=False)[0]) == 8


@pytest.mark.parametrize(
    ("done", "awaited"), [(0, "wp1"), (2, "wp3 (1/2)"), (3, "wp4"), (5, "home")]
)
def test_saved_progress_goes_on_from_the_last_waypoint_that_was_done(long_legs, done, awaited):
    saved = json.loads((RELEASED / "progress-long-legs-1.json").read_text()) | {"waypoint": done}
    codec = CheckpointCodec(long_legs, Mission.of(long_legs, "sequence"))
    resumed = codec.decode(json.dumps(saved).encode())
    assert long_legs.names[resumed.mission.waypoints[resumed.waypoint][0]] == awaited


def test_a_program_may_take_the_pack_from_a_site():
    model = site().replace(pack=None)
    assert (model.pack, model.charger) == (None, None)
    assert verify(solve(model)) is None
