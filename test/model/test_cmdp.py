"""A model from arrays: what it tidies, what it refuses, and what its fingerprint covers."""

import pickle

import numpy as np
import pytest

from cmdp_planner import LimitError, MapError, Model, solve
from cmdp_planner.model.layout import GridLayout

ARRAYS = {
    "capacity": 5,
    "action_start": [0, 2, 3],
    "outcome_start": [0, 1, 3, 4],
    "successor": [0, 0, 1, 0],
    "probability": [1, 0.25, 0.75, 1],
    "consumption": [1, 2, 3],
    "reloads": [0],
    "targets": [1],
}


def test_arrays_alone_make_a_model_with_numbers_for_names():
    assert solve(Model(**ARRAYS)).to_dict()["rules"] == {"0": [[0, "1"]], "1": [[3, "0"]]}


def test_outcomes_are_sorted_and_merged_and_impossible_ones_dropped():
    untidy = {
        "outcome_start": [0, 2, 5, 6],
        "successor": [1, 0, 1, 0, 1, 0],
        "probability": [0, 1, 0.5, 0.25, 0.25, 1],
    }
    assert Model(**ARRAYS | untidy).fingerprint == Model(**ARRAYS).fingerprint


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"capacity": -1}, "capacity takes whole numbers"),
        ({"capacity": 10**30}, "capacity takes numbers of at most"),
        ({"action_start": [0]}, "at least one state"),
        ({"action_start": [0, 3, 2]}, "action_start must rise"),
        ({"outcome_start": [0, 1, 4]}, "outcome_start has the shape"),
        ({"outcome_start": [0, 0, 3, 4]}, "action '0' of state '0': its probabilities"),
        ({"successor": [0, 0, 2, 0]}, "successor takes whole numbers from 0 to 1"),
        ({"probability": [1, 0.25, 0.7, 1]}, "action '1' of state '0': its probabilities"),
        ({"probability": [1, -0.25, 1.25, 1]}, "its probabilities"),
        ({"probability": [1, np.nan, 1, 1]}, "its probabilities"),
        ({"consumption": [1, 2.5, 3]}, "consumption takes whole numbers"),
        ({"consumption": [1, np.nan, 3]}, "consumption takes whole numbers"),
        ({"duration": [1, np.inf, 1]}, "duration takes finite numbers"),
        ({"reloads": [True, False]}, "not a mask"),
        ({"targets": np.array([True, False])}, "not a mask"),
        ({"initial": 2}, "initial takes whole numbers"),
        ({"initial": [1, 0]}, "one state index, not 2"),
        ({"initial": []}, "one state index, not 0"),
        ({"reloads": ["dock"]}, "state indices, not names"),
        ({"targets": 1}, "targets takes a list"),
        ({"successor": [[0], [0, 1], [0]]}, "successor takes an array, not lists"),
        ({"duration": [[1, 1], [1]]}, "duration takes an array, not lists"),
        ({"speed": [1, -1, np.nan]}, "speed takes finite numbers"),
        ({"speed": [1, np.inf, 1]}, "speed takes finite numbers"),
        ({"positions": [[0, 0, 0], [np.inf, 0, 0]]}, "positions takes finite numbers"),
        ({"usable_share": "all"}, "usable_share is a fraction"),
        ({"names": ["a", "a"]}, "two states are named 'a'"),
        ({"names": ["a"]}, "1 names for 2 states"),
        ({"action_names": ["x"], "action_label": [0, 0, 0]}, "two actions of this name"),
    ],
)
def test_arrays_that_are_no_model_are_refused(change, message):
    with pytest.raises(MapError, match=message):
        Model(**ARRAYS | change)


@pytest.mark.parametrize(
    ("names", "second"),
    [(None, "1"), (["a", "b"], "b"), (GridLayout(np.ones((1, 2), bool)), "r0c1")],
)
def test_names_read_back_as_a_sequence(names, second):
    found = Model(**ARRAYS, names=names).names
    assert (found[1:], found[-1], found.index(second)) == ([second], second, 1)
    assert repr(found).endswith(f"{second!r}>")


@pytest.mark.filterwarnings("error")
def test_a_duration_past_single_precision_has_a_fingerprint():
    assert Model(**ARRAYS, duration=1e300).fingerprint != Model(**ARRAYS).fingerprint


def test_too_many_states_are_refused_before_anything_is_copied():
    with pytest.raises(LimitError, match="limit is 20,000,000"):
        Model(**ARRAYS | {"action_start": np.broadcast_to(0, 10**11)})


def test_a_model_cannot_be_changed_through_itself_or_the_callers_arrays():
    consumption = np.array([1, 2, 3])
    model = Model(**ARRAYS | {"consumption": consumption})
    consumption[0] = 9
    assert model.consumption[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        model.consumption[0] = 9
    with pytest.raises(AttributeError, match="immutable"):
        model.capacity = 9


def test_a_model_and_its_strategy_survive_pickling():
    strategy = solve(Model(**ARRAYS, positions=[[0, 0, 0], [1, 2, 3]]))
    copy = pickle.loads(pickle.dumps(strategy))
    assert copy.to_dict() == strategy.to_dict()
    assert copy.model.positions[1].tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    "change",
    [
        {"capacity": 6},
        {"consumption": [1, 2, 4]},
        {"probability": [1, 0.5, 0.5, 1]},
        {"successor": [1, 0, 1, 0]},
        {"reloads": [1]},
        {"targets": [0]},
        {"duration": 2},
        {"names": ["1", "0"]},
        {"action_names": ["1", "0"]},
    ],
)
def test_the_fingerprint_changes_with_what_a_strategy_depends_on(change):
    model = Model(**ARRAYS)
    assert model.replace(**change).fingerprint != model.fingerprint


def test_the_fingerprint_ignores_the_start_the_positions_and_the_order_of_the_name_table():
    same = {"action_names": ["unused", "1", "0"], "action_label": [2, 1, 2], "initial": 1}
    assert (
        Model(**ARRAYS, **same, positions=np.ones((2, 3))).fingerprint
        == Model(**ARRAYS).fingerprint
    )
