"""`order: any`, from a site to a proven strategy, and through the files that keep one."""

import json
import subprocess
import sys
import zipfile
from itertools import permutations

import pytest

from cmdp_planner import (
    MapError,
    MapWarning,
    MissionError,
    StrategyError,
    from_dict,
    load_map,
    load_strategy,
    save_map,
    save_strategy,
    solve,
    verify,
)
from cmdp_planner.cli.main import main
from cmdp_planner.itinerary import Flights
from cmdp_planner.synthesis import any_order
from test.paths import RELEASED
from test.unordered_jobs import TARGETS, unordered_job
from test.wind_farm import TURBINES, wind_farm

FAR = {"far": (0, 4000)}


@pytest.fixture(scope="module")
def model():
    return from_dict(unordered_job())


def flown(strategy):
    return [strategy.model.names[int(states[0])] for states in strategy.mission.waypoints]


def seconds(strategy):
    return Flights(strategy, strategy.model.initial).expected.seconds


def test_the_order_is_proven_and_no_other_is_quicker():
    model, targets = from_dict(unordered_job(wind=[2, 1])), ["a", "e", "b", "f"]
    strategy = solve(model, "sequence", targets=targets)
    assert verify(strategy) is None
    assert flown(strategy) == [targets[index] for index in strategy.order] != targets
    every = (solve(model, "sequence", targets=o, order="given") for o in permutations(targets))
    assert seconds(strategy) == pytest.approx(min(map(seconds, every)), rel=0.002)


def test_a_shuffled_wind_farm_is_flown_as_quickly_as_a_sorted_one():
    shuffled = TURBINES[::3] + TURBINES[1::3] + TURBINES[2::3]
    chosen = solve(from_dict(wind_farm(order="any") | {"targets": shuffled}), "sequence")
    assert seconds(chosen) <= seconds(solve(from_dict(wind_farm()), "sequence"))


def test_the_solver_chooses_among_the_proposals(model, monkeypatch):
    orders = [(0, 1, 2, 3, 4, 5), (0, 2, 4, 5, 1, 3), (3, 4, 1, 2, 5, 0)]
    monkeypatch.setattr(any_order, "likely_orders", lambda *_: orders)
    assert flown(solve(model, "sequence")) == [*"abcdef"]


def test_a_patrol_does_each_group_in_one_go(model):
    strategy = solve(model, "patrol")
    assert verify(strategy) is None
    east = [name in "def" for name in flown(strategy)]
    assert sum(east[n] != east[n - 1] for n in range(6)) == 2


def test_sets_docks_and_repeats_are_targets_like_any_other(model):
    strategy = solve(model, "sequence", targets=["f|b", "a", "roof", "pad", "a"])
    assert verify(strategy) is None
    assert sorted(strategy.order) == [*range(5)]
    [sortie] = Flights(strategy, 0).expected.sorties
    assert [model.names[state] for state in sortie.places] == ["pad", "b", "a", "roof"]


@pytest.mark.parametrize("objective", ["sequence", "patrol"])
@pytest.mark.parametrize(
    ("wishes", "missing"),
    [
        ({}, ["far"]),
        ({"avoid": ["b"]}, ["b", "far"]),
        ({"unavailable_reloads": ["roof"]}, ["f", "far"]),
    ],
)
def test_what_cannot_be_promised_is_named_and_the_rest_is_flown(objective, wishes, missing):
    with pytest.warns(MapWarning, match=f"^{', '.join(map(repr, missing))} cannot be promised"):
        strategy = solve(from_dict(unordered_job(FAR)), objective, **wishes)
    assert {*flown(strategy)} == {*TARGETS} - {*missing}
    assert strategy.min_level("pad") == 0
    assert verify(strategy) is None


def test_targets_that_rule_each_other_out_are_not_all_promised():
    """From the start it can get to either dock, and never from one to the other."""
    document = unordered_job({"roof": (4000, 0), "g": (4100, 0), "boat": (2000, 0)})
    model = from_dict(document | {"initial": "boat", "targets": ["g", "a", "b"]})
    with pytest.warns(MapWarning, match="cannot be promised"):
        strategy = solve(model, "sequence")
    assert {*flown(strategy)} in ({"g"}, {"a", "b"})
    assert strategy.min_level("boat") is not None


@pytest.mark.parametrize("wishes", [{"targets": ["far"]}, {"unavailable_reloads": ["pad", "roof"]}])
def test_a_mission_of_which_nothing_can_be_promised_is_impossible(wishes):
    strategy = solve(from_dict(unordered_job(FAR)), "sequence", **wishes)
    assert strategy.min_level("pad") is None
    assert not strategy.mission.left_out


def test_a_time_limit_of_nothing_still_gives_a_proven_order(model):
    strategy = solve(model, "sequence", time_limit=0)
    assert sorted(strategy.order) == [*range(6)]
    assert strategy.min_level("pad") == 0


@pytest.mark.parametrize(
    ("objective", "wishes"),
    [
        ("sequence", {"order": "best"}),
        ("reach", {"order": "any"}),
        *(("sequence", {"time_limit": limit}) for limit in (-1, "1", True, float("nan"))),
    ],
)
def test_a_bad_wish_is_refused(model, objective, wishes):
    with pytest.raises(MissionError):
        solve(model, objective, **wishes)


def test_only_a_site_has_its_order_chosen():
    with pytest.raises(MapError, match="given"):
        from_dict(unordered_job(order="best"))
    states = {"a": {"actions": {"stay": {"consumption": 1, "to": "a"}}}}
    plain = from_dict({"capacity": 5, "reloads": ["a"], "targets": ["a"], "states": states})
    with pytest.raises(MissionError):
        solve(plain, "sequence", order="any")


def test_a_saved_strategy_keeps_its_order_and_is_ordered_again_on_an_edited_site(model, tmp_path):
    strategy, path = solve(model, "sequence"), tmp_path / "plan"
    save_strategy(strategy, path)
    assert load_strategy(path, model).to_dict() == strategy.to_dict()
    with pytest.warns(MapWarning, match="solved again"):
        again = load_strategy(path, from_dict(unordered_job({"f": (0, -200)})))
    assert flown(again).index("f") < 4 <= flown(strategy).index("f")

    save_strategy(solve(model, "sequence", order="given"), path)
    assert flown(load_strategy(path, model)) == TARGETS


@pytest.mark.parametrize("order", [[], [0, 0], [6], [-1], [0.0], ["0"], None, 3])
def test_a_saved_order_that_is_damaged_is_refused(model, tmp_path, order):
    save_strategy(solve(model, "sequence", time_limit=0), tmp_path / "good")
    with zipfile.ZipFile(tmp_path / "good") as good, zipfile.ZipFile(tmp_path / "bad", "w") as bad:
        header = json.loads(good.read("strategy.json")) | {"order": order}
        bad.writestr("strategy.json", json.dumps(header))
        for name in good.namelist()[1:]:
            bad.writestr(name, good.read(name))
    with pytest.raises(StrategyError, match="damaged"):
        load_strategy(tmp_path / "bad", model)


def test_a_converted_site_is_ordered_with_numpy_alone(model, tmp_path):
    save_map(model, tmp_path / "job.cmdp")
    script = (
        "import sys; sys.modules.update(scipy=None, shapely=None, pyproj=None); "
        "from cmdp_planner import *; print(solve(load_map(sys.argv[1]), 'sequence').order)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, tmp_path / "job.cmdp"])
    assert json.loads(printed) == solve(model, "sequence").order


def test_an_explicit_map_says_that_it_loses_the_choice(model, tmp_path):
    with pytest.warns(MapWarning, match="flown as they are listed"):
        save_map(model, tmp_path / "job.json")


def test_a_released_site_and_strategy_keep_their_order():
    model = load_map(RELEASED / "any-order-1.cmdp")
    assert model.site.order == "any"
    assert flown(load_strategy(RELEASED / "any-order-1.strategy", model)) == [*"cba"]


def test_the_commands_fly_the_chosen_order(tmp_path, capsys):
    job = tmp_path / "job.json"
    job.write_text(json.dumps(unordered_job(FAR, anchor={"lat": 47, "lon": 8})))

    def listing(*flags):
        assert main(["solve", str(job), "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out)

    def visited(plan):
        return [name for one in plan["itinerary"]["sorties"] for name in one["places"][1:-1]]

    plan = listing()
    assert (plan["objective"], plan["left_out"]) == ("sequence", [6])
    assert visited(plan) == [plan["targets"][index][0] for index in plan["order"]]
    assert visited(plan)[0] in "abc"
    assert visited(listing("--start", "roof"))[0] in "def"
    assert visited(listing("--order", "given", "--targets", "f,a,e")) == [*"fae"]
    assert main(["solve", str(job), "--verify"]) == 0
    output = capsys.readouterr()
    assert "without 1 of its 7 targets" in output.out
    assert "'far' cannot be promised" in output.err
    assert main(["simulate", str(job), "--runs", "2", "--time-limit", "5"]) == 0
    assert main(["plot", str(job), "--output", str(tmp_path / "plan.png")]) == 0
    assert main(["convert", str(job), str(tmp_path / "route.geojson")]) == 0
