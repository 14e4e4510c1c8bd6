import gzip

import numpy as np
import pytest

from cmdp_planner.calibration.readers.columns import METRES, Column, named_columns
from cmdp_planner.errors import CmdpError
from test.calibration.synthetic import HULL, PERIOD, ROTOR, fly, velocity, write_csv


@pytest.fixture
def as_text(tmp_path):
    return lambda columns: write_csv(tmp_path / "plain.csv", columns).read_text()


def newest_first(text):
    header, *rows = text.splitlines(keepends=True)
    return header + "".join(reversed(rows))


SAVED = {
    "as it is": str.encode,
    "gzipped": lambda text: gzip.compress(text.encode()),
    "with a byte-order mark": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "as UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "in Germany": lambda text: ("Flüge\n\n" + text.translate({44: ";", 46: ","})).encode("cp1252"),
    "with quotes": lambda text: '"' + text.replace(",", '", "').replace("\n", '"\n"')[:-1],
    "with units": lambda text: text.replace("time_s", "Time (s)").replace("_mps", " [m/s]"),
    "with empty cells": lambda text: text.replace("\n", ",,\n") + ",,,\nTotal,,\n",
    "newest first": newest_first,
}


@pytest.mark.parametrize("how", SAVED)
def test_a_table_is_read_as_people_save_it(how, columns, as_text, read, assert_whole):
    assert_whole(read(SAVED[how](as_text(columns))))


def with_degrees(columns, latitude=60.0):
    """Across the date line, where a degree of longitude is half as long as at the equator."""
    east, north, up = (np.cumsum(velocity(columns), axis=0) * PERIOD).T
    longitude = 179.999 + east / 111_195 / np.cos(np.radians(latitude))
    return columns | {
        "lat_deg": latitude + north / 111_195,
        "lon_deg": (longitude + 180) % 360 - 180,
        "alt_m": up,
    }


def test_positions_stand_in_for_the_velocity(columns, as_text, read, assert_whole):
    placed = {name: values for name, values in with_degrees(columns).items() if name[:2] != "v_"}
    placed["lat_deg"][200] = placed["lon_deg"][200] = 0  # a lost fix
    placed["lat_deg"][300:] += 0.01  # and a jump
    assert_whole(read(as_text(placed)))


@pytest.mark.parametrize(
    ("factors", "reason"),
    [
        ({"v_east_mps": 3.6, "v_north_mps": 3.6}, "3.6 times that of its positions"),
        ({"v_east_mps": 2.237}, "2.2 times that of its positions"),
        ({"time_s": 1000}, "is it in seconds"),
        ({"time_s": 0}, "is it in seconds"),
        ({"v_up_mps": 3.28}, "v_up_mps is invalid: it is 3.3 times"),
        ({"v_east_mps": 0, "v_north_mps": 0}, "velocity is invalid"),
        ({"v_up_mps": -1}, "v_up_mps has the wrong sign"),
        ({"v_east_mps": np.nan}, "velocity is invalid"),
        ({"current_a": -1}, "current has the wrong sign"),
        ({"current_a": 0}, "no current sensor"),
        ({"current_a": np.nan}, "no current sensor"),
        ({"voltage_v": 1000}, "no voltage between"),
    ],
)
def test_wrong_columns_are_refused(factors, reason, columns, as_text, read):
    wrong = with_degrees(columns) | {name: columns[name] * by for name, by in factors.items()}
    found = read(as_text(wrong))
    assert found.flights == []
    assert reason in found.skipped[0].reason


@pytest.mark.parametrize(("unit", "used"), [(1, True), (1.944, False)])
def test_a_slow_hull_in_knots_is_refused_despite_noisy_positions(unit, used, as_text, read):
    log = with_degrees(fly(HULL, [0.5, 1.2], (0, 180)))
    log["lat_deg"] += np.random.default_rng(0).normal(0, 1e-5, len(log["lat_deg"]))
    found = read(as_text(log | {"v_east_mps": log["v_east_mps"] * unit}))
    assert (len(found.flights), len(found.skipped)) == (used, not used)


def test_one_absurd_velocity_spoils_no_flight(columns, as_text, read, assert_whole):
    log = with_degrees(columns)
    log["v_east_mps"] = np.where(log["time_s"] == 50, 1e30, log["v_east_mps"])
    assert_whole(read(as_text(log)))


def test_a_velocity_that_dies_in_flight_is_not_taken_for_hovering(as_text, read):
    log = with_degrees(fly(ROTOR, [4, 12], (0, 180)))
    for name in ("v_east_mps", "v_north_mps"):
        log[name] = np.where(log["time_s"] > 105, 0, log[name])
    assert "velocity is invalid or missing" in read(as_text(log)).skipped[0].reason


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("current_a", "current_ma", "--column 'current_a=current_ma'"),
        ("payload_kg", "payload_g", "payload_g would be ignored"),
        ("\n1.0,20.0", "\n1.0,twenty", "line 6 has 'twenty'"),
        ("\n1.0,20.0", "\n1,0,20,0", "line 6 has more cells"),
    ],
)
def test_a_fault_is_named(old, new, reason, columns, as_text, read):
    assert reason in read(as_text(columns).replace(old, new)).skipped[0].reason


def test_a_table_that_stops_in_a_row_is_cut_short(columns, as_text, read):
    text = as_text(columns)
    assert "cut short" in read(text[: text.index("\n80.0,") + 9]).skipped[0].reason


def test_tables_that_were_joined_are_separate_flights(columns, as_text, read):
    assert [round(flight.seconds) for flight in read(as_text(columns) * 2).flights] == [123, 123]


@pytest.mark.parametrize("data", [b"", b"\x89PNG\r\n\x1a\n\0\0", b"a,b\n1,2\n", b"\x1f\x8b\x08"])
def test_other_files_are_skipped(data, read):
    found = read(data)
    assert (len(found.flights), len(found.skipped)) == (0, 1)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_the_user_names_the_columns_and_their_units(encoding, columns, as_text, read, assert_whole):
    theirs = {
        "t": columns["time_s"] * 1e6,
        "U": columns["voltage_v"] * 1000,
        "Stromstärke (A)": -columns["current_a"],
        "current_a": 0 * columns["current_a"],
        "v_east_mps": columns["v_north_mps"],
        "v_north_mps": columns["v_east_mps"],
        "vz [m*s^-1]": -columns["v_up_mps"],
        "payload": columns["payload_kg"] + 250,
    }
    named = named_columns(
        [
            "time_s=t*1e-6",
            "voltage_v = u * 0.001",
            "current_a=Stromstärke (A)*-1",
            "v_east_mps=v_north_mps",
            "v_north_mps=v_east_mps",
            "v_up_mps=vz [m*s^-1]*-1",
            "payload_kg=payload*0.001",
        ]
    )
    found = read(as_text(theirs).encode(encoding), columns=named)
    assert_whole(found)
    assert found.flights[0].payload_kg == pytest.approx(0.25)


def test_a_named_column_that_is_missing_is_not_passed_over(columns, as_text, read):
    found = read(as_text(columns), columns={"charge_percent": Column("soc")})
    assert "no column soc" in found.skipped[0].reason


@pytest.mark.parametrize(
    "texts", [["amps"], ["amps=I"], ["time_s="], ["time_s=t*0"], ["time_s=t", "time_s=u"]]
)
def test_a_column_that_is_named_wrongly_is_refused(texts):
    with pytest.raises(CmdpError, match="--column"):
        named_columns(texts)


def test_dates_and_positions_in_metres_are_read(columns, as_text, read, assert_whole):
    track = np.cumsum(velocity(columns), axis=0).T * PERIOD
    log = {name: values for name, values in columns.items() if name[:2] != "v_"}
    header, *rows = as_text(log | dict(zip(METRES, track, strict=True))).splitlines()
    dates = np.datetime64("2025-12-31T23:59") + (log["time_s"] * 1000).astype("timedelta64[ms]")
    dated = [f"{date}Z,{row.partition(',')[2]}" for date, row in zip(dates, rows, strict=True)]
    assert_whole(read("\n".join([header, *dated])))


def test_a_second_pack_has_its_own_columns(columns, as_text, read, assert_whole):
    half = columns["current_a"] / 2
    assert_whole(read(as_text(columns | {"current_a": half, "current2_a": half})))


@pytest.mark.parametrize(
    ("first", "rest", "kg"),
    [("0", "1.250", None), ('"1,250"', '"1,250"', None), ("250.000", "250.000", 0.25)],
)
def test_thousands_in_a_small_unit_are_not_read_as_decimals(
    first, rest, kg, columns, as_text, read
):
    header, top, *rows = as_text(columns).splitlines()
    text = "\n".join([f"{header},g", f"{top},{first}", *(f"{row},{rest}" for row in rows)])
    found = read(text, columns={"payload_kg": Column("g", 0.001)})
    assert [flight.payload_kg[-1] for flight in found.flights] == ([kg] if kg else [])
    assert kg or "may group thousands" in found.skipped[0].reason
