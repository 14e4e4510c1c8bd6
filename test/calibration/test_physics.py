import pytest

from benchmarks.calibration_flights import record
from cmdp_planner.calibration.collecting import collect_flights
from cmdp_planner.calibration.flights import Conditions
from cmdp_planner.calibration.learning import calibrate
from cmdp_planner.simulation.physics.datasheet import DRONE, UNDERWATER


@pytest.mark.parametrize("sheet", [DRONE, UNDERWATER], ids=lambda sheet: sheet.name)
def test_flights_in_mujoco_give_back_the_data_sheet(sheet, tmp_path):
    pytest.importorskip("mujoco")
    logs = [tmp_path / f"{seed}.csv" for seed in range(6)]
    for seed, log in enumerate(logs):
        record(sheet, 1.5 * sheet.cruise_speed, 0.3 * sheet.cruise_speed, seed, log)
    vehicle = calibrate(collect_flights(dict.fromkeys(logs, Conditions())).flights).vehicle
    truth = {speed: sheet.cruise_power(speed) for speed in vehicle.power}
    assert vehicle.top_speed > 1.2 * sheet.cruise_speed
    assert vehicle.power == pytest.approx(truth, rel=0.05)
    assert 0.65 < vehicle.acceleration / sheet.acceleration <= 1  # the sheet has the peak
    assert vehicle.battery.charge_power == pytest.approx(sheet.charge_power, rel=0.01)
