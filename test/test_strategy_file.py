"""Saved strategies open whole, or are refused with a reason."""

import json
import pickle
import zipfile

import pytest

from cmdp_planner import (
    CmdpError,
    StrategyError,
    load_map,
    load_strategy,
    save_strategy,
    solve,
    verify,
)
from cmdp_planner.files import atomic_write
from cmdp_planner.mission import OBJECTIVES
from test.paths import PAPER, RELEASED
from test.random_maps import random_mission, random_model


@pytest.fixture(scope="module")
def model():
    return load_map(PAPER / "running_example.yaml")


@pytest.fixture
def saved(model, tmp_path):
    save_strategy(solve(model, heuristic="none"), tmp_path / "saved.strategy")
    return tmp_path / "saved.strategy"


def rewrite(path, member, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members[member] = change(members[member])
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_strategy_comes_back_the_same(objective, tmp_path):
    for seed in range(15):
        model = random_model(seed)
        strategy = solve(model, capacity=9, **random_mission(model, objective, seed))
        save_strategy(strategy, tmp_path / "s")
        assert load_strategy(tmp_path / "s", model).to_dict() == strategy.to_dict()


def test_format_1_as_released_opens_whole(model):
    strategy = load_strategy(RELEASED / "sequence-1.strategy", model)
    assert strategy.to_dict() == json.loads((RELEASED / "sequence-1.strategy.json").read_text())
    assert verify(strategy) is None


def test_a_strategy_for_another_map_is_refused(model, saved):
    with pytest.raises(StrategyError, match="saved.strategy: it was made for another map"):
        load_strategy(saved, model.replace(consumption=model.consumption + 1))


def test_a_later_format_asks_for_an_upgrade(model, saved):
    rewrite(saved, "strategy.json", lambda text: text.replace(b"strategy/1", b"strategy/2"))
    with pytest.raises(StrategyError, match="upgrade cmdp_planner"):
        load_strategy(saved, model)


@pytest.mark.parametrize("member", ["0/min_level", "0/rule_start", "0/border", "0/action"])
@pytest.mark.parametrize("change", [lambda data: data[:-8], lambda data: b"\x7f" * len(data)])
def test_arrays_that_do_not_fit_the_map_are_refused(model, saved, member, change):
    rewrite(saved, member, change)
    with pytest.raises(StrategyError, match="malformed"):
        load_strategy(saved, model)


def test_no_damaged_byte_or_truncation_is_misread(model, saved):
    whole, expected = saved.read_bytes(), load_strategy(saved, model).to_dict()
    for place in range(len(whole)):
        flipped = whole[:place] + bytes([whole[place] ^ 0x41]) + whole[place + 1 :]
        for damaged in (flipped, whole[:place]):
            saved.write_bytes(damaged)
            try:
                assert load_strategy(saved, model).to_dict() == expected
            except StrategyError:
                continue


def test_another_kind_of_file_is_refused_unread(model, saved):
    saved.write_bytes(pickle.dumps(solve(model)))
    with pytest.raises(StrategyError, match="not a saved strategy"):
        load_strategy(saved, model)


def test_an_interrupted_write_keeps_the_old_file_and_leaves_nothing_else(saved):
    before = saved.read_bytes()

    def write_half():
        with atomic_write(saved) as file:
            file.write(b"half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_a_missing_folder_is_named(model, tmp_path):
    with pytest.raises(CmdpError, match="cannot write .*nowhere.*No such file"):
        save_strategy(solve(model), tmp_path / "nowhere" / "s")
