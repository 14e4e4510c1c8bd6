import json

import numpy as np
import pytest

from cmdp_planner.cli.main import main
from cmdp_planner.maps.vehicle_file import load_vehicle
from test.calibration import writers
from test.calibration.synthetic import HULL, PERIOD, ROTOR, fly, write_csv


@pytest.fixture
def calibrate(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "logs").mkdir()
    for seed in range(3):
        write_csv(tmp_path / f"logs/{seed}.csv.gz", fly(ROTOR, [5, 10], seed=seed))

    def run(*arguments):
        return main(["calibrate", *arguments]), *capsys.readouterr()

    return run


def test_a_folder_becomes_a_vehicle_file_and_a_picture(calibrate, tmp_path):
    (tmp_path / "logs/notes.csv").write_text("who,when\n")
    status, out, err = calibrate("logs", "-o", "v.yaml", "--energy-wh", "99", "--plot", "v.svg")
    vehicle = load_vehicle("v.yaml")
    assert status == 0
    assert vehicle.battery.energy_wh == 99
    assert vehicle.power[10] == pytest.approx(ROTOR.level(10), rel=0.02)
    assert "skipped logs/notes.csv: it is not a ULog" in err
    assert "too few flights" in out
    assert "too few flights" in (tmp_path / "v.yaml").read_text()
    assert "0 of 3 over the bound" in (tmp_path / "v.svg").read_text()


@pytest.mark.parametrize(("bias", "status"), [(1.0, 0), (1.2, 1)])
def test_a_check_tells_whether_the_vehicle_has_changed(bias, status, calibrate, tmp_path):
    calibrate("logs", "-o", "v.yaml")
    write_csv(tmp_path / "new.csv", fly(ROTOR, [7], seed=9, bias=bias))
    found, out, _ = calibrate("new.csv", "--check", "v.yaml", "--json")
    (flight,) = json.loads(out)["flights"]
    bands = [(band["flights"], band["over"]) for band in json.loads(out)["bands"]]
    assert bands == [(1, status), (0, 0), (0, 0), (1, status), (0, 0)]
    assert (found, flight["file"]) == (status, "new.csv")
    assert flight["wh"] / flight["expected_wh"] == pytest.approx(bias, rel=0.03)
    margin = load_vehicle("v.yaml").margin
    assert flight["bound_wh"] == pytest.approx(flight["expected_wh"] * (1 + margin))
    assert ("does not fit" in calibrate("new.csv", "--check", "v.yaml")[1]) == bool(status)


@pytest.mark.parametrize(
    ("bias", "flags", "status"), [(1, [], 1), (1, ["--find-flow"], 0), (1.1, ["--find-flow"], 1)]
)
def test_a_check_can_tell_wind_from_a_changed_vehicle(bias, flags, status, calibrate, tmp_path):
    for seed in range(4):
        write_csv(tmp_path / f"{seed}.csv", fly(HULL, [0.5, 1, 1.5], seed=seed))
    calibrate(*(f"{seed}.csv" for seed in range(4)), "-o", "v.yaml", "--days", "4", "--find-flow")
    assert load_vehicle("v.yaml").margin == 0.034
    write_csv(tmp_path / "new.csv", fly(HULL, [0.5, 1], flow=(0.3, 0.2), seed=9, bias=bias))
    assert calibrate("new.csv", "--check", "v.yaml", *flags)[0] == status


def test_a_check_warns_of_a_pack_that_has_weakened(calibrate, tmp_path):
    calibrate("logs", "-o", "v.yaml", "--energy-wh", "100")
    log = fly(ROTOR, [5, 10], seed=9)
    used = (log["voltage_v"] * log["current_a"]).cumsum() * PERIOD / 3600
    write_csv(tmp_path / "new.csv", log | {"charge_percent": 100 - used / 0.8})
    assert "holds 80 Wh, less than the 100 Wh" in calibrate("new.csv", "--check", "v.yaml")[2]


def test_bench_runs_are_left_out_by_name_of_a_fit_and_of_a_check(calibrate, tmp_path):
    armed = fly(ROTOR, [5, 10])
    benches = [f"logs/bench{number}.ulg" for number in range(4)]
    for number, name in enumerate(benches, 1):
        still = {key: 0 * armed[key] for key in ("v_north_mps", "v_up_mps")}
        still["v_east_mps"] = np.full_like(armed["time_s"], 0.04 * number)
        run = armed | still | {"current_a": armed["current_a"] * (1 + number) / 20}
        (tmp_path / name).write_bytes(writers.ulog(run))
    for task in ("-o", "--check"):
        status, out, err = calibrate("logs", task, "v.yaml", "--json")
        assert status == 0
        assert sorted(each["file"] for each in json.loads(out)["skipped"]) == benches
        assert err.count("it never flew") == 4
    assert load_vehicle("v.yaml").power[0] == pytest.approx(ROTOR.level(0), rel=0.02)


def test_a_data_set_keeps_its_own_headings(calibrate, tmp_path):
    log = fly(ROTOR, [5, 10])
    log["mA"] = 1000 * log.pop("current_a")
    write_csv(tmp_path / "theirs.csv", log)
    assert calibrate("theirs.csv", "-o", "v.yaml", "--column", "current_a=mA*0.001")[0] == 0
    assert load_vehicle("v.yaml").power[10] == pytest.approx(ROTOR.level(10), rel=0.02)


def test_an_autopilots_log_is_given_its_payload(calibrate, tmp_path):
    (tmp_path / "heavy.ulg").write_bytes(writers.ulog(fly(ROTOR, [5, 10], kg=1.5)))
    for arguments in (["heavy.ulg@1.5"], ["heavy.ulg", "--payload-kg", "1.5"]):
        assert calibrate("logs", *arguments, "-o", "v.yaml")[0] == 0
        assert load_vehicle("v.yaml").payload_power == pytest.approx(150, rel=0.03)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.ulg -o v.yaml", "there is no log at missing.ulg"),
        ("v.yaml -o w.yaml", "no log has a flight"),
        ("logs v.yaml -o v.yaml", "is an input"),
        ("-o logs/0.csv.gz logs/1.csv.gz", "named as a log"),
        ("logs -o nowhere/v.yaml", "there is no folder"),
        ("logs -o v.yaml --plot v.gif", "must end in .png"),
        ("logs@heavy -o v.yaml", "the payload of logs"),
        ("logs -o v.yaml --from-gauge", "needs --energy-wh"),
        ("logs -o v.yaml --column amps=I", "NAME is one of"),
        ("logs --check v.yaml", "no vehicle file"),
    ],
)
def test_bad_input_gets_a_message_and_changes_no_file(arguments, message, calibrate, tmp_path):
    (tmp_path / "v.yaml").write_text("old: file\n")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    status, _, err = calibrate(*arguments.split())
    assert status == 2
    assert message in err
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before
