"""Planner, adapter, mavlink_node and an imitated autopilot, over DDS and UDP."""

import signal
import sys
import time
from dataclasses import replace
from itertools import groupby

import pytest

from cmdp_planner.decision import Guarantee
from cmdp_planner.installation import config_path
from cmdp_planner.nodes.mavlink.rehearsal import rehearse
from test.autopilots.test_authority import PILOTS
from test.autopilots.test_payload import SPRAYER, lines, write_mission

GRID = """
format: cmdp-map/1
initial: {x: 0, y: 0}
reloads: [{x: 0, y: 0}, {x: 120, y: 0}]
targets: [{x: 200, y: 0}]
grid:
  size: {columns: 6, rows: 1}
  cell_size: 40
  origin: [-20, -20, 4]
  battery: {energy_wh: 11, reserve: 0.6, full: 0.95}
  hotel_power: 260
  margin: 0.5
  moves: {cruise: {speed: 8, power: 280}}
"""


def until(flight, condition, seconds=400):
    deadline = flight.autopilot.time + seconds
    while not condition():
        assert not flight.failure
        assert flight.autopilot.time < deadline, (flight.override, flight.decision)
        flight.step()


def wait(flight, seconds):
    end = flight.autopilot.time + seconds
    until(flight, lambda: flight.autopilot.time >= end)


@pytest.mark.parametrize("kind", PILOTS)
def test_a_site_mission_with_a_takeover_and_a_reboot_at_the_second_dock(domain, kind):
    site = config_path("mavlink_sub.yaml" if kind == "sub" else "mavlink_copter.yaml")
    with rehearse(domain, site, kind, {}, boot_time=6) as flight:
        autopilot, airframe = flight.autopilot, flight.autopilot.airframe
        autopilot.charger_works = False
        until(flight, lambda: airframe.position[0] > (4 if kind == "sub" else 20))
        assert flight.guarantee == Guarantee.MISSION

        autopilot.select(PILOTS[kind])
        wait(flight, 3)
        assert (autopilot.mode, flight.guarantee) == (PILOTS[kind], Guarantee.NONE)
        assert f"is in {PILOTS[kind]}" in flight.reason
        assert autopilot.select(autopilot.GUIDED)

        until(flight, lambda: flight.landings)
        second = list(airframe.world.docks)[1]
        assert (flight.landings, flight.visited) == ([second], 1)
        wait(flight, 3)
        autopilot.swap_pack()
        until(flight, lambda: flight.accomplished)
        assert (flight.landings, flight.lowest > 0.1) == ([second, second], True)
        assert airframe.hardest_landing < 0.8


def test_one_command_flies_a_site_with_a_landing_and_a_recharge(domain):
    run = domain.run([sys.executable, "-m", "cmdp_planner.nodes.mavlink.rehearsal"])
    assert run.wait(170) == 0
    assert "Mission accomplished.\nSorties: 2." in run.log


def test_on_a_grid_it_recharges_and_returns_when_the_planner_and_the_adapter_die(domain, tmp_path):
    (tmp_path / "grid.yaml").write_text(GRID)
    parameters = {"planner": {"battery.reserve": 0.6}, "mavlink": {"pack.settle_time": 2}}
    with rehearse(domain, tmp_path / "grid.yaml", "copter", parameters, boot_time=2) as flight:
        autopilot, airframe = flight.autopilot, flight.autopilot.airframe
        airframe.sheet = replace(airframe.sheet, pack_wh=11, charge_power=2000)
        autopilot.parameters["BATT_CAPACITY"] = airframe.capacity_mah
        until(flight, lambda: flight.landings and airframe.position[0] > 140)
        assert (flight.landings, flight.guarantee) == (["r0c3"], Guarantee.MISSION)
        assert autopilot.percent > 80  # its counter was reset
        for process in domain.processes[:2]:
            process.stop(signal.SIGKILL)
        flight.rig.wait_for(["cmdp_mavlink"])
        until(flight, lambda: autopilot.mode == "RTL", 6)


def test_a_missions_sprayer_is_switched_on_its_line_and_off_when_the_node_ends(domain, tmp_path):
    site = write_mission(tmp_path, lines(SPRAYER))
    with rehearse(domain, site, "copter", {"mavlink": {"map": ""}}, boot_time=2) as flight:
        log, node = flight.autopilot.payload_log, domain.processes[-1]
        until(flight, lambda: log)
        assert log[0].position == pytest.approx((20, 20, 8), abs=3)
        node.process.terminate()
        while node.status is None:
            flight.rig.exchange()
            time.sleep(0.05)
        switched = [value for value, _ in groupby(event.values[0] for event in log)]  # less retries
        assert switched == [1, 0]
