"""The gauge, against autopilots that take any pack for full and never see a charger."""

import pytest

from cmdp_planner import mavlink_fields
from cmdp_planner.autopilots.pack import PackGauge
from cmdp_planner.autopilots.protocol import mav
from test.autopilots.bench import SortieBench, settings


def status(volts, percent, mah, wh=None):
    cells = [round(volts * 1000), *[0xFFFF] * 9]
    used_hj = -1 if wh is None else round(wh * 36)
    message = mav.MAVLink_battery_status_message(0, 0, 0, 0, cells, 0, mah, used_hj, percent)
    return mavlink_fields.battery(message)


class FedGauge:
    def __init__(self, energy_wh=0.0, capacity=5000, is_px4=False, **pack):
        values = {f"pack.{name}": value for name, value in pack.items()}
        self.gauge = PackGauge(settings(**values).pack, energy_wh, is_px4=is_px4)
        self.capacity, self.now = capacity, 0

    def read(self, *fields, seconds=3, armed=False):
        for _ in range(seconds):
            self.now += 1
            reading = self.gauge.read(self.now, status(*fields), self.capacity, armed=armed)
        return reading and reading.fraction

    def after_a_flight(self):
        assert self.read(12.6, 100, 0) == 1
        assert self.read(11.0, 40, 3000, armed=True) == pytest.approx(0.4)
        return self


@pytest.mark.parametrize("kind", ["copter", "px4"])
def test_the_reading_is_finer_than_a_percent(kind):
    bench, readings = SortieBench(kind).set_off(), []
    for _ in range(150):
        bench.step()
        readings.append(bench.reading.fraction)
        assert bench.reading.fraction == pytest.approx(bench.airframe.battery.fraction, abs=0.005)
    assert readings == sorted(readings, reverse=True)
    assert len(set(readings)) > 10 * 100 * (readings[0] - readings[-1])


def test_the_level_falls_by_watt_hours_where_they_run_out_sooner():
    gauge = FedGauge(energy_wh=55)
    gauge.read(12.6, 100, 0, 0)
    assert gauge.read(11.2, 59, 2001, 23.42, armed=True) == pytest.approx(1 - 23.42 / 55, abs=1e-3)


@pytest.mark.parametrize("glitch", [(284.6, 40, 3000), (11.0, 0, 3000), (11.0, 100, 3000)])
def test_one_impossible_report_changes_nothing(glitch):
    gauge = FedGauge().after_a_flight()
    assert gauge.read(*glitch, seconds=1, armed=True) is None
    assert gauge.read(11.0, 40, 3000, seconds=1, armed=True) == pytest.approx(0.4)
    assert gauge.gauge.full_voltage == pytest.approx(12.6)


@pytest.mark.parametrize("is_px4", [False, True])
def test_a_charge_that_becomes_unknown_is_not_repeated_and_comes_back_no_higher(is_px4):
    gauge = FedGauge(is_px4=is_px4).after_a_flight()
    assert gauge.read(11.0, -1, -1, armed=True) is None
    assert gauge.read(11.0, 30, 3500, armed=True) == pytest.approx(0.3)


def test_a_voltage_far_above_a_full_packs_is_never_taken_for_full():
    gauge = FedGauge(full_voltage=25.2)
    assert gauge.read(284.6, 100, 0, seconds=60) is None
    assert "impossible" in gauge.gauge.problem


def test_a_used_pack_is_not_full_because_the_autopilot_has_just_booted():
    gauge = FedGauge()
    assert gauge.read(11.52, 100, 0, seconds=1) is None
    assert gauge.read(11.52, 100, 0, seconds=60) == pytest.approx(0.5)
    assert gauge.read(11.0, 90, 500, armed=True) == pytest.approx(0.4)
    assert not gauge.gauge.wants_reset


@pytest.mark.parametrize(("volts", "level"), [(11.7, 0.4), (11.19, 0.2), (12.6, 1)])
def test_after_a_reboot_only_a_full_pack_reads_higher_than_before(volts, level):
    gauge = FedGauge().after_a_flight()
    gauge.gauge.doubt()
    assert gauge.read(volts, 100, 0) == pytest.approx(level)


@pytest.mark.parametrize("armed", [False, True])
def test_somebody_elses_reset_puts_nothing_into_the_pack(armed):
    gauge = FedGauge().after_a_flight()
    assert gauge.read(11.3, 100, 0, armed=armed) == pytest.approx(0.4)
    assert gauge.read(11.0, 90, 500, armed=True) == pytest.approx(0.3)


def test_a_charge_shows_progress_but_is_full_only_once_the_voltage_is_steady():
    gauge = FedGauge(settle_time=30).after_a_flight()
    rising = [gauge.read(volts / 100, 40, 3000) for volts in range(1140, 1261, 2)]
    assert rising == sorted(rising)
    assert (0.5 < rising[-1] < 0.6, gauge.gauge.wants_reset) == (True, False)
    assert (gauge.read(12.6, 40, 3000, seconds=30), gauge.gauge.wants_reset) == (1, True)
    assert gauge.read(12.6, 100, 0) == 1
    assert gauge.read(12.0, 90, 500, armed=True) == pytest.approx(0.9)


def test_a_charge_that_is_cut_short_counts_for_nothing():
    gauge = FedGauge().after_a_flight()
    gauge.read(11.4, 40, 3000)
    assert gauge.read(12.3, 40, 3000, seconds=100) > 0.45
    assert gauge.read(12.0, 40, 3000, armed=True) == pytest.approx(0.4)
    assert not gauge.gauge.wants_reset


def test_a_full_voltage_that_was_only_the_chargers_is_taken_back():
    gauge = FedGauge().after_a_flight()
    assert gauge.read(12.6, 40, 3000, seconds=12) == 1
    assert gauge.read(12.06, 100, 0) == pytest.approx(0.8)


def test_a_gap_in_the_link_does_not_cut_the_wait_on_a_charger_short():
    gauge = FedGauge(settle_time=600)
    gauge.read(11.52, 100, 0)
    gauge.gauge.doubt()
    assert gauge.read(12.6, 100, 0, seconds=60) < 0.7


def test_a_pack_that_is_kept_topped_up_does_not_run_down_on_paper():
    gauge = FedGauge()
    levels = [gauge.read(12.6, 100 - spent, 50 * spent, seconds=20) for spent in range(50)]
    assert min(levels) > 0.97


def test_a_voltage_that_never_fell_is_no_evidence():
    gauge = FedGauge()
    gauge.read(12.6, 100, 0)
    gauge.read(12.6, 40, 3000, armed=True)
    assert gauge.read(12.6, 40, 3000, seconds=100) == pytest.approx(0.4)
    assert not gauge.gauge.wants_reset


def test_a_node_that_starts_after_a_charge_resets_the_counter():
    gauge = FedGauge()
    assert gauge.read(12.6, 40, 3000) == pytest.approx(0.4)
    assert (gauge.read(12.6, 40, 3000, seconds=12), gauge.gauge.wants_reset) == (1, True)


@pytest.mark.parametrize(("volts", "full"), [(21.0, 25.2), (45.6, 50.4), (16.8, 16.8)])
def test_a_used_pack_is_not_taken_for_a_full_one_of_fewer_cells(volts, full):
    gauge = FedGauge()
    level = gauge.read(volts, 100, 0)
    assert (gauge.gauge.full_voltage, level > 0.5) == (pytest.approx(full), volts == full)


def test_a_given_full_voltage_replaces_the_guess():
    assert FedGauge(full_voltage=21.0).read(21.0, 100, 0) == 1


def test_a_pack_with_its_own_gauge_is_believed():
    gauge = FedGauge(trust_percentage=True, capacity=0)
    assert [gauge.read(11.0, percent, -1) for percent in (40, 70, 100)] == [0.4, 0.7, 1]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ((12.6, -1, 70), "give it the pack's capacity"),
        ((0.1, 100, 0), "absent"),
        ((58, 100, 0), "set pack.full_voltage"),
    ],
)
def test_an_unusable_status_gives_no_reading(fields, words):
    gauge = FedGauge()
    assert (gauge.read(*fields), words in gauge.gauge.problem) == (None, True)


def test_the_operator_can_declare_a_pack_full_but_not_in_flight():
    bench = SortieBench("copter", charge=0.6)
    bench.autopilot.charger_works = False
    bench.run(10)
    assert bench.reading.fraction < 0.65
    assert bench.supervisor.declare_full(bench.autopilot.time) == ""
    bench.run(2)
    assert (bench.reading.fraction, len(bench.commands("BATTERY_RESET"))) == (1, 1)
    assert "disarmed" in bench.set_off().supervisor.declare_full(bench.autopilot.time)


def test_a_reset_that_is_lost_is_sent_until_it_arrives():
    bench = SortieBench("copter").set_off()
    receive = bench.autopilot.receive
    bench.autopilot.receive = lambda m: (
        getattr(m, "command", 0) == mav.MAV_CMD_BATTERY_RESET or receive(m)
    )
    bench.dock(bench.second)
    bench.run(30)
    bench.goal, bench.charge = bench.home, False
    bench.run(30)
    assert (bench.autopilot.armed, "resetting" in bench.supervisor.override) == (False, True)
    bench.autopilot.receive = receive
    bench.until(lambda: bench.autopilot.armed, 10)
    assert bench.autopilot.percent == 100


def test_a_dead_dock_resets_nothing():
    bench = SortieBench("copter").set_off()
    bench.autopilot.charger_works = False
    bench.dock(bench.second)
    bench.run(100)
    assert bench.commands("BATTERY_RESET") == []
    assert bench.reading.fraction == pytest.approx(bench.airframe.battery.fraction, abs=0.005)
