"""What real drivers publish, and what the level is then."""

import math

import pytest

from cmdp_planner.decision import Command
from test.execution.bench import Bench, float32, line


def level_for(percentage=math.nan, battery=None, **fields):
    bench = Bench(**(battery or {}))
    bench.read(percentage, **fields)
    return bench.at("p1").level


@pytest.mark.parametrize("capacity", [3, 20, 30, 100, 977, 10_000])
def test_float32_never_costs_a_unit_and_rounding_is_down(capacity):
    bench = Bench(line(cost=1, capacity=capacity), reserve=0.15, full=0.9, max_rise=1.0)
    for level in range(capacity, 0, -max(1, capacity // 300)):
        assert bench.at("p1", 0.15 + 0.75 * level / capacity).level == level
        assert bench.at("p1", 0.15 + 0.75 * (level - 0.05) / capacity).level == level - 1


@pytest.mark.parametrize(("capacity", "level"), [(100, 29), (10**9, 290_000_000)])
def test_a_decimal_reading_is_exact_at_any_capacity(capacity, level):
    assert Bench(line(capacity=capacity)).at("p1", 0.29).level == level


@pytest.mark.parametrize(
    ("percentage", "fields", "battery", "level"),
    [
        pytest.param(62.0, {"charge": 3.1, "capacity": 5.0}, {}, 62, id="gazebo"),
        pytest.param(0.0, {"charge": 3.1, "capacity": 5.0}, {}, 62, id="gazebo falling too fast"),
        pytest.param(-0.2, {"charge": -0.01, "capacity": 5.0}, {}, 0, id="gazebo below zero"),
        pytest.param(0.62, {"location": "id0"}, {}, 62, id="mavros"),
        pytest.param(0.62, {"charge": 3.0, "frame_id": "0"}, {}, 62, id="ardupilot"),
        pytest.param(
            62.0, {"charge": 0.0, "capacity": 0.0}, {"percentage_scale": 100.0}, 62, id="turtlebot3"
        ),
        pytest.param(117.0, {}, {"percentage_scale": 100.0}, 100, id="turtlebot3 fresh"),
        pytest.param(1.02, {}, {}, 100, id="slightly over-full"),
        pytest.param(-0.004, {}, {}, 0, id="just negative"),
        pytest.param(0.62, {"charge": -1.0, "capacity": 100.0}, {}, 62, id="charge unknown"),
        pytest.param(0.62, {"charge": 3100.0, "capacity": 5.0}, {}, 62, id="charge in mAh"),
        pytest.param(
            0.4, {"charge": 3.1, "capacity": 5.0}, {"source": "percentage"}, 40, id="forced"
        ),
    ],
)
def test_real_readings_give_their_level(percentage, fields, battery, level):
    fields = {key: float32(v) if isinstance(v, float) else v for key, v in fields.items()}
    assert level_for(percentage, battery, **fields) == level


UNUSABLE = [
    (math.nan, {}, {}, "unknown"),
    (math.inf, {}, {}, "unknown"),
    (-math.inf, {"charge": math.inf, "capacity": math.inf}, {}, "unknown"),
    (-0.01, {}, {}, "unknown"),
    (-1.0, {}, {"percentage_scale": 100.0}, "unknown"),
    (-1.0, {}, {}, "absurd"),
    (3e38, {}, {}, "absurd"),
    (255.0, {}, {"percentage_scale": 100.0}, "absurd"),
    (0.9, {"present": False}, {}, "`present` false"),
    (0.0, {"voltage": 0.0, "charge": 0.0, "capacity": 0.0}, {}, "all zeros"),
    (87.0, {}, {}, "set battery.percentage_scale to 100.0"),
    (0.9, {}, {"source": "charge"}, "battery.source is charge"),
]


@pytest.mark.parametrize(("percentage", "fields", "battery", "said"), UNUSABLE)
def test_an_unusable_first_reading_holds_and_says_why(percentage, fields, battery, said):
    bench = Bench(**battery)
    bench.read(percentage, **fields)
    decision = bench.at("p1")
    assert (decision.command, decision.level) == (Command.HOLD, -1)
    assert said in decision.reason
    assert said in bench.notices()


@pytest.mark.parametrize(("percentage", "fields", "battery", "said"), UNUSABLE)
def test_an_unusable_reading_in_flight_leaves_the_counter(percentage, fields, battery, said):
    bench = Bench(**battery)
    bench.read(charge=9.0, capacity=10.0, voltage=12.0)
    bench.at("p1")
    bench.read(percentage, **fields)
    decision = bench.at("p2")
    assert (decision.command, decision.level) == (Command.ACT, 80)
    assert said in decision.reason


def test_zero_is_empty_from_a_driver_that_never_gives_a_voltage():
    bench = Bench()
    bench.read(0.3, voltage=0.0)
    bench.read(0.0, voltage=0.0)
    assert bench.at("p1").level == 0


def test_a_fraction_on_the_scale_of_100_reads_low_and_names_the_parameter():
    decision = Bench(percentage_scale=100.0).at("p1", 0.9)
    assert decision.level == 0
    assert "set battery.percentage_scale to 1.0" in decision.reason


def test_a_pack_that_has_run_down_to_one_percent_raises_no_doubt_about_the_scale():
    bench = Bench(percentage_scale=100.0)
    bench.read(12.0)
    assert "percentage_scale" not in bench.at("p1", 1.0).reason


def test_an_unmeasured_charge_of_zero_reads_low_and_names_the_parameter():
    bench = Bench()
    bench.read(0.9, charge=0.0, capacity=5.0)
    decision = bench.at("p1")
    assert decision.level == 0
    assert "battery.source" in decision.reason


@pytest.mark.parametrize("field", ["location", "frame_id"])
def test_the_chosen_pack_alone_counts_on_a_shared_topic(field):
    bench = Bench(pack="id1")
    for percentage, pack in [(0.2, "id0"), (0.9, "id1"), (0.2, "id0"), (math.nan, "id2")]:
        bench.read(percentage, **{field: pack})
    decision = bench.at("p1")
    assert (decision.level, decision.reason) == (90, "")


def test_a_misspelt_pack_is_told_the_names_that_were_heard():
    bench = Bench(pack="main")
    bench.read(0.9, location="id0")
    assert (
        "battery.pack is 'main', but the readings have the location 'id0'" in bench.at("p1").reason
    )


def test_with_no_pack_chosen_the_emptiest_counts():
    bench = Bench()
    for percentage, pack in [(0.97, "id1"), (0.6, "id0"), (0.97, "id1")]:
        bench.read(percentage, location=pack)
    decision = bench.at("p0")
    assert decision.level == 60
    assert "set battery.pack" in decision.reason


def test_a_fuller_pack_does_not_stand_in_for_one_that_has_gone_silent():
    bench = Bench()
    bench.read(0.6, location="id0")
    bench.read(0.65, location="id1")
    bench.at("p1")
    bench.now += 100
    bench.read(0.65, location="id1")
    assert bench.at("p0").level == 50


@pytest.mark.parametrize(
    ("before", "fields"),
    [
        ({"percentage": 0.4}, {}),
        ({"charge": 0.1, "capacity": 10.0}, {}),
        ({}, {"charge": -2.0, "capacity": 10.0}),
    ],
    ids=["it has run from 0 to 1", "the charge ran out", "the charge is below zero"],
)
def test_a_wild_percentage_from_a_flat_pack_is_not_put_down_to_the_scale(before, fields):
    bench = Bench()
    bench.read(**before)
    bench.read(24.3, **fields)
    reason = bench.at("p1").reason
    assert "its gauge has failed" in reason
    assert "percentage_scale" not in reason
