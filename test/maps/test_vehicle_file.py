from dataclasses import replace

import pytest

from cmdp_planner import MapError
from cmdp_planner.maps.vehicle_file import load_vehicle
from cmdp_planner.model.pack import Pack
from cmdp_planner.vehicle import VehicleProfile, save_vehicle
from test.paths import RELEASED

SAMPLE = RELEASED / "vehicle-1.yaml"
BY_SPEED = RELEASED / "vehicle-1-speeds.yaml"


def test_the_released_file_opens_and_is_written_back_as_it_was(tmp_path):
    vehicle = load_vehicle(SAMPLE)
    assert vehicle == VehicleProfile(
        Pack(50, 0.1, 0.95, 400),
        {0: 253, 8: 270, 12: 308, 15: 382},
        *(0.05, 4, (2.5, 340), (1.5, 240), 0.2, 0.5, 187),
    )
    save_vehicle(vehicle, tmp_path / "copy.yaml")
    assert (tmp_path / "copy.yaml").read_text() == SAMPLE.read_text()


def test_the_keys_about_speed_open_and_are_written_back_as_they_were(tmp_path):
    vehicle = load_vehicle(BY_SPEED)
    assert (vehicle.acceleration_power, vehicle.inertia) == (18, 3.6)
    assert vehicle.extra_margin == {9: 0, 12: 0.04, 15: 0.1}
    assert vehicle.untested_speeds == {0: 2.5, 4: 10.5}
    save_vehicle(vehicle, tmp_path / "copy.yaml")
    assert (tmp_path / "copy.yaml").read_text() == BY_SPEED.read_text()


def test_keys_left_out_stay_out_and_any_comment_is_harmless(tmp_path):
    vehicle = VehicleProfile(Pack(60, 0, 1), {0: 1e-5, 1.25: 78}, inertia=0.1 + 0.2)
    vehicle = replace(vehicle, extra_margin={1 / 3: 1e-7}, untested_speeds={1e-5: 2 / 3})
    save_vehicle(vehicle, tmp_path / "sub.yaml", "from a\x00.bin\rmargin: 9\u2028b.bin")
    assert load_vehicle(tmp_path / "sub.yaml") == vehicle


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("vehicle/1", "map/1", "line 1, at format: a vehicle has the format cmdp-vehicle/1"),
        ("format: cmdp-vehicle/1", "", "begin it with `format: cmdp-vehicle/1`"),
        ("reserve: 0.1", "reserve: 10", "at battery.reserve: this is a share"),
        ("full: 0.95", "full: 0.1", "at battery.full: this leaves nothing"),
        ("0: 253, ", "", "line 3, at power: the table lacks speed 0"),
        (", 8: 270, 12: 308, 15: 382", "", "no speed above 0"),
        ("8: 270", "12.0: 270", "listed twice"),
        ("8: 270", "8,5: 270", "write a decimal point"),
        ("8: 270", "fast: 270", "at power.fast: expected a number"),
        ("8: 270", "8: -270", "at power.8: '-270' is too small"),
        ("margin: 0.05", "margin: 5", "looks like a percentage"),
        ("speed: 1.5", "speed: -1.5", "without the minus sign"),
        ("leave_wh", "leave", "did you mean 'leave_wh'"),
    ],
)
def test_a_mistake_is_named_with_its_place(tmp_path, old, new, message):
    (tmp_path / "quad.yaml").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(MapError, match=message):
        load_vehicle(tmp_path / "quad.yaml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("15: 0.1", "15: 10", "at extra_margin.15: this looks like a percentage"),
        ("15: 0.1", "15: -0.1", "at extra_margin.15: '-0.1' is negative"),
        ("{9: 0, 12: 0.04, 15: 0.1}", "0.1", "at extra_margin: expected a table"),
        ("to: 10.5", "to: 4", "the range is empty"),
        ("from: 4", "from: 2", "overlaps another"),
        ("to: 10.5", "to: 16", "past the top speed"),
        ("inertia: 3.6", "inertia: -1", "at inertia: '-1' is negative"),
    ],
)
def test_a_mistake_in_the_keys_about_speed_is_named(tmp_path, old, new, message):
    (tmp_path / "quad.yaml").write_text(BY_SPEED.read_text().replace(old, new))
    with pytest.raises(MapError, match=message):
        load_vehicle(tmp_path / "quad.yaml")
