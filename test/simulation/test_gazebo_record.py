"""Each rule of the judge fails a flight that breaks only that rule."""

import pytest

from cmdp_planner import from_dict
from cmdp_planner.decision import Command, Decision, Guarantee
from cmdp_planner.mission import Mission
from cmdp_planner.settings.planner import BatteryParameters
from cmdp_planner.simulation.gazebo_record import GazeboRecord

MODEL = from_dict(
    {
        "format": "cmdp-map/1",
        "capacity": 8,
        "reloads": ["dock"],
        "targets": ["mast"],
        "states": {
            "dock": {"position": [0, 0, 0], "actions": {"out": {"consumption": 3, "to": "mast"}}},
            "mast": {"position": [9, 0, 0], "actions": {"back": {"consumption": 3, "to": "dock"}}},
        },
    }
)
SECOND = 10**9
OUT = {"state": "dock", "action": "out", "x": 0, "charge": 0.9}
BACK = {"state": "mast", "action": "back", "x": 9, "charge": 0.7}
CHARGE = {"state": "dock", "command": Command.RECHARGE, "x": 0, "charge": 0.45}


def new_record():
    return GazeboRecord(
        MODEL, Mission.of(MODEL, "patrol"), BatteryParameters(reserve=0.1, full=0.9)
    )


def fly(*steps):
    record = new_record()
    for time, step in enumerate(steps, 1):
        fields = {"command": Command.ACT, "guarantee": Guarantee.MISSION, "level": 5} | step
        record.add_pose(time, (fields.pop("x"), 0, 0))
        record.add_charge(time, fields.pop("charge"))
        record.add_decision(Decision(time * SECOND, required_level=3, **fields))
    return record


def test_two_laps_with_a_recharge_pass():
    record = fly(OUT, BACK, CHARGE, OUT, BACK)
    assert (record.closed, record.failure, record.recharges) == (True, "", 1)
    assert record.shares_of_bound == pytest.approx([2 / 3, 5 / 6, 2 / 3])


@pytest.mark.parametrize(
    ("steps", "failure"),
    [
        ((OUT, BACK | {"charge": 0.59}), "103% of its bound"),
        ((OUT | {"charge": 0.2}, BACK | {"charge": 0.09}), "below the reserve"),
        ((OUT, BACK | {"x": 6}), "counted as visited"),
        ((OUT, BACK, CHARGE | {"x": 3}), "told to charge"),
        ((OUT, BACK | {"guarantee": Guarantee.SAFETY}), "withdrew its promise"),
        ((OUT, BACK, OUT | {"charge": 0.5}, BACK | {"charge": 0.3}), "no recharge"),
        ((OUT | {"action": "leap"}, BACK), "no action"),
    ],
)
def test_a_flight_that_breaks_a_rule_fails(steps, failure):
    assert failure in fly(*steps).failure


def test_a_flight_in_which_nothing_happens_ends():
    record = fly(OUT)
    record.add_pose(200, (0, 0, 0))
    assert "nothing was decided" in record.failure


def test_a_decision_waits_for_the_pose_and_the_charge_at_its_stamp():
    record, decision = new_record(), Decision(SECOND, "dock", Command.ACT, Guarantee.MISSION)
    record.add_pose(1, (0, 0, 0))
    record.add_charge(0.9, 0.5)
    assert not record.can_judge(decision)
    record.add_charge(1, 0.5)
    assert record.can_judge(decision)
