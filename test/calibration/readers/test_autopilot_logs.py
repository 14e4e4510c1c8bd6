import gzip
import random
import tracemalloc

import numpy as np
import pytest

from test.calibration import writers
from test.calibration.synthetic import joined, wh_under_way

each_kind = pytest.mark.parametrize("write", [writers.ulog, writers.dataflash, writers.tlog])


@each_kind
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_flight_is_read_whatever_the_file_is_called(write, pack, columns, read, assert_whole):
    found = read(pack(write(columns)))
    assert_whole(found)
    assert found.notes == []


@each_kind
def test_a_velocity_that_the_autopilot_disowns_is_not_used(write, columns, read):
    found = read(write(columns, valid=False))
    (skipped,) = found.skipped
    assert found.flights == []
    assert "velocity is invalid" in skipped.reason
    assert skipped.wh == pytest.approx(wh_under_way(columns), rel=0.01)


@each_kind
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_file_cut_short_loses_only_the_flight_that_it_cuts(write, pack, columns, read):
    data = pack(write(joined(columns, columns)))
    found = read(data[: len(data) * 3 // 4 + 7])
    assert [round(flight.seconds) for flight in found.flights] == [123]
    assert ["cut short" in skipped.reason for skipped in found.skipped] == [True]


@each_kind
def test_damage_gives_a_reason_or_a_flight_and_prints_nothing(write, columns, read, capfd):
    whole, chance = write(columns), random.Random(1)
    for _ in range(12):
        data = bytearray(whole)
        for _ in range(chance.choice([1, 20])):
            at = chance.randrange(chance.choice([600, len(data)]))
            data[at : at + chance.randrange(40)] = chance.randbytes(chance.randrange(40))
        found = read(bytes(data))
        assert found.flights or found.skipped
        for flight in found.flights:
            assert 0 < flight.wh < 1.05 * wh_under_way(columns)
    assert capfd.readouterr() == ("", "")


def test_the_power_of_two_packs_is_added(columns, read, assert_whole):
    found = read(writers.ulog(columns, packs=2))
    assert_whole(found)
    assert "2 batteries" in found.notes[0]


@pytest.mark.parametrize("quirk", [{"version": 1}, {"pace": 10}, {"upward": True}], ids=str)
def test_the_quirks_of_telemetry_change_nothing(quirk, columns, read, assert_whole):
    assert_whole(read(writers.tlog(columns, **quirk)))


def test_waiting_armed_on_the_ground_is_no_part_of_a_flight(columns, read, assert_whole):
    assert_whole(read(writers.tlog(columns, always_armed=True)))


def test_two_armed_vehicles_are_not_mixed(columns, read):
    (skipped,) = read(writers.tlog(columns) + writers.tlog(columns, system=2)).skipped
    assert "vehicles 1, 2" in skipped.reason


@pytest.mark.parametrize(
    ("write", "many", "flights"), [(writers.dataflash, 100, 1), (writers.ulog, 500, 6)]
)
def test_what_is_not_used_takes_no_memory(write, many, flights, columns, read, tmp_path):
    peaks = []
    for unused in (0, 0, many):  # the first run imports
        path = tmp_path / "log"
        path.write_bytes(write(joined(*[columns] * flights), unused=unused))
        tracemalloc.start()
        found = read(path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        whole = [wh_under_way(columns)] * flights
        assert [flight.wh for flight in found.flights] == pytest.approx(whole, rel=0.01)
    assert peaks[2] - peaks[1] < path.stat().st_size / 10


@pytest.mark.parametrize(
    ("name", "seconds", "wh", "flights"),
    [
        ("px4/quad_invalid_velocity.ulg", 85.6, 12.28, 0),
        ("ardupilot/copter_log171.bin", 171.2, 11.05, 1),
        ("ardupilot/copter_five_flights.tlog", 406, 19.71, 5),
        ("ardupilot/sub_small.tlog", 16, 0.054, 0),  # it moves by less than 2 m
    ],
)
def test_real_logs_have_their_known_totals(name, seconds, wh, flights, shared_data, read):
    found = read(shared_data / "logs" / name)
    totals = np.sum([(each.seconds, each.wh) for each in found.flights + found.skipped], axis=0)
    assert len(found.flights) == flights
    assert totals == pytest.approx([seconds, wh], rel=0.01)


def test_a_real_sensor_that_reads_backward_is_refused(shared_data, read):
    (skipped,) = read(shared_data / "logs/ardupilot/sub_negative_current.BIN").skipped
    assert "wrong sign" in skipped.reason
