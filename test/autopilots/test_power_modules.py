"""Packs and power modules of each usual kind, through chargers and swaps."""

import math
from dataclasses import replace

import pytest

from cmdp_planner.autopilots.protocol import mav
from cmdp_planner.decision import Command, Guarantee
from test.autopilots.bench import SortieBench
from test.autopilots.test_with_planner import SiteBench

NO_CAPACITY = {"BAT1_CAPACITY": -1.0}
px4_modules = pytest.mark.parametrize("module", [{}, NO_CAPACITY], ids=["capacity", "no capacity"])


@px4_modules
@pytest.mark.parametrize("refill", ["charger", "swap", "hot swap"])
def test_px4_leaves_only_on_a_full_pack_and_keeps_its_promise(module, refill):
    bench = SiteBench("px4")
    autopilot, airframe = bench.autopilot, bench.airframe
    autopilot.parameters |= module | {"COM_LOW_BAT_ACT": 3}
    autopilot.charger_works = refill == "charger"
    airframe.sheet = replace(airframe.sheet, charge_power=200)
    bench.until(lambda: airframe.dock == "roof" and not autopilot.armed)
    bench.run(5)
    if refill == "swap":
        autopilot.swap_pack()
    elif refill == "hot swap":
        airframe.battery.fraction = 1.0
    bench.until(lambda: airframe.aloft)
    assert airframe.battery.fraction > 0.94
    while bench.executive.decision.command != Command.DONE:
        bench.step()
        assert bench.executive.status().guarantee == Guarantee.MISSION or bench.supervisor.override
        assert (autopilot.failsafe, autopilot.time < 500) == (False, True)
    assert len(bench.commands("PREFLIGHT_REBOOT_SHUTDOWN")) == (not module and refill != "swap")


@px4_modules
def test_the_operator_can_declare_px4s_pack_full(module):
    bench = SortieBench("px4")
    bench.autopilot.parameters |= module
    bench.autopilot.charger_works = False
    bench.set_off().dock(bench.second)
    assert bench.reading.fraction < 0.9
    assert bench.supervisor.declare_full(bench.autopilot.time) == ""
    bench.run(20)
    assert bench.reading.fraction == 1


@pytest.mark.parametrize("why", ["not allowed", "refused"])
def test_a_px4_that_still_counts_the_last_sortie_stays_down_until_it_is_rebooted(why):
    bench = SortieBench("px4").set_off()
    if why == "refused":
        bench.autopilot.refusals[mav.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN] = "Reboot denied"
    else:
        bench.configure(arm=False)
    bench.dock(bench.second)
    bench.run(60)
    bench.goal, bench.charge = bench.home, False
    bench.run(20)
    assert (bench.autopilot.boots, bench.autopilot.armed) == (1, False)
    assert "reboot" in bench.supervisor.override
    bench.autopilot.reboot()
    bench.configure(arm=True)
    bench.until(lambda: bench.airframe.aloft, 30)


def test_px4_without_a_current_sensor_has_no_current_and_leaves_only_when_full():
    bench = SortieBench("px4", charge=0.82)
    bench.autopilot.parameters |= NO_CAPACITY
    bench.autopilot.measures_current = bench.autopilot.charger_works = False
    bench.run(15)
    assert (bench.autopilot.percent, bench.reading.fraction < 0.86) == (100, True)
    bench.set_off().fly_to(bench.second)
    assert math.isnan(bench.reading.current)
    assert bench.reading.fraction == pytest.approx(bench.airframe.battery.fraction, abs=0.03)
    assert bench.noticed("follows the voltage alone")


def test_a_used_smart_pack_is_not_taken_for_a_full_one():
    bench = SortieBench("copter", {"pack.full_voltage": 12.6}, charge=0.26)
    bench.autopilot.has_smart_pack, bench.autopilot.charger_works = True, False
    bench.run(30)
    assert bench.reading.voltage == pytest.approx(bench.airframe.voltage, abs=0.01)
    assert bench.reading.fraction < 0.3
