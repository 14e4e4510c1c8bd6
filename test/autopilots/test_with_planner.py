"""The supervisor under the real planner and adapter, which may each wait for the other."""

import math
from dataclasses import replace

import pytest
import yaml

from cmdp_planner.autopilots.protocol import mav
from cmdp_planner.autopilots.supervisor import Supervisor
from cmdp_planner.decision import Command, Guarantee
from cmdp_planner.execution.situation import Order
from cmdp_planner.guidance.tracker import Tracker
from cmdp_planner.installation import config_path
from cmdp_planner.settings.adapter import AdapterSettings
from cmdp_planner.settings.declaration import from_values
from cmdp_planner.settings.parameter_file import read_parameters
from cmdp_planner.settings.planner import PlannerSettings
from cmdp_planner.settings.planner_setup import PlannerSetup
from cmdp_planner.simulation.autopilot.fleet import stand_on
from cmdp_planner.simulation.flight.signals import Sensed
from cmdp_planner.simulation.onboard import OnBoard
from cmdp_planner.simulation.publishers import BatteryMessage
from test.autopilots.bench import SortieBench
from test.autopilots.test_authority import PILOTS, every_dialect


class SiteBench(SortieBench):
    """The rehearsal's site, on the launch file's preset."""

    def __init__(self, kind, parameters=(), path=None):
        super().__init__(kind, parameters)
        path = path or config_path(f"mavlink_{'sub' if kind == 'sub' else 'copter'}.yaml")
        planner, adapter = (
            read_parameters(config_path("mavlink.yaml"), f"/cmdp_{node}") | {"map": str(path)}
            for node in ("planner", "adapter")
        )
        setup = PlannerSetup(from_values(PlannerSettings, planner), planner)
        self.executive = setup.executive()
        self.tracker = Tracker(setup.model, from_values(AdapterSettings, adapter).tracker)
        self.on_board = OnBoard(self.executive, self.tracker)
        self.autopilot = stand_on(setup.model, kind, boot_time=5)
        self.airframe = self.autopilot.airframe
        self.model = setup.model
        self.supervisor = Supervisor(setup.model, self.settings)

    def step(self):
        self.fix = self.reading = None
        super().step()
        now, on_board, override = self.autopilot.time, self.on_board, self.supervisor.override
        if override != self.executive.situation.override:
            on_board.deliver(now, self.executive.on_override(now, override))
        battery = [BatteryMessage(self.reading.fraction, math.nan)] if self.reading else []
        goal, self.charge, *_ = on_board.exchange(
            now, Sensed(battery, self.fix and self.fix.position)
        )
        if decision := self.executive.decision:
            self.supervisor.orders.awaited = decision.waypoint, decision.waypoint_name
        self.goal, self.speed = (goal.position, goal.speed) if goal else (None, 0.0)

    def pause(self):
        now = self.autopilot.time
        self.on_board.deliver(now, self.executive.on_order(now, Order.PAUSE))

    def refuse_to_arm(self):
        """Until the planner's first move has been held up by it."""
        self.autopilot.refusals[mav.MAV_CMD_COMPONENT_ARM_DISARM] = "Arm: Throttle too high"
        self.until(lambda: "refused arming" in self.supervisor.override)
        self.autopilot.refusals.clear()
        self.sent.clear()
        return self

    def gets_under_way(self):
        self.until(lambda: self.airframe.position[0] > 4, 90)
        return self.executive.status().guarantee == Guarantee.MISSION


@every_dialect
def test_a_pilot_may_take_minutes_to_arm(kind):
    bench = SiteBench(kind, {"arm": False})
    bench.run(130)
    assert ("not armed" in bench.supervisor.override, bench.interference()) == (True, [])
    assert bench.autopilot.select(bench.autopilot.GUIDED)
    assert bench.autopilot.arm()
    assert bench.gets_under_way()


@every_dialect
@pytest.mark.parametrize("climb", [0, 1.5], ids=["on the dock", "off it"])
def test_a_pilot_who_armed_before_the_planner_could_act_hands_over(kind, climb):
    bench = SiteBench(kind, {"arm": False})
    autopilot = bench.autopilot
    autopilot.select(PILOTS[kind])
    bench.until(lambda: autopilot.located)
    assert autopilot.arm()
    autopilot.stick = (0, 0, -climb / 5 if kind == "sub" else climb)
    bench.run(2)
    autopilot.stick = (0, 0, 0)
    bench.run(2)
    assert (bench.executive.decision.command != Command.ACT, bench.interference()) == (True, [])
    assert autopilot.select(autopilot.GUIDED)
    assert bench.gets_under_way()


@every_dialect
def test_a_refused_arming_only_delays_the_mission(kind):
    assert SiteBench(kind).refuse_to_arm().gets_under_way()


@every_dialect
def test_a_pause_while_the_vehicle_could_not_arm_keeps_it_down(kind):
    bench = SiteBench(kind).refuse_to_arm()
    bench.pause()
    bench.run(30)
    assert bench.interference() == []


@pytest.mark.parametrize("kind", ["copter", "px4"])
def test_a_pack_that_ran_out_while_the_vehicle_could_not_arm_keeps_it_down_until_a_swap(kind):
    bench = SiteBench(kind).refuse_to_arm()
    bench.autopilot.charger_works = False
    for _ in range(46):
        bench.airframe.battery.fraction -= 0.02
        bench.autopilot.used_mah += 0.02 * bench.airframe.capacity_mah
        bench.step()
    bench.run(30)
    assert bench.interference() == []
    bench.autopilot.swap_pack()
    assert bench.gets_under_way()


@pytest.mark.parametrize("kind", ["copter", "px4"])
def test_with_charge_needed_it_leaves_on_no_guess_of_the_gauge(kind, tmp_path):
    document = yaml.safe_load(config_path("mavlink_copter.yaml").read_text())
    document["site"]["charge"] = "needed"
    (path := tmp_path / "job.yaml").write_text(yaml.safe_dump(document, sort_keys=False))
    bench = SiteBench(kind, path=path)
    bench.until(lambda: bench.autopilot.armed, 60)
    bench.until(lambda: not bench.autopilot.armed, 200)
    bench.airframe.sheet = replace(bench.airframe.sheet, charge_power=200)
    landed_with, shown = bench.airframe.battery.fraction, []
    while bench.airframe.battery.fraction < 0.85:
        bench.step()
        shown += filter(None, [bench.reading])
    assert (bench.autopilot.armed, shown[-1].charging) == (False, True)
    assert max(reading.fraction for reading in shown) < landed_with + 0.02

    assert bench.supervisor.declare_full(bench.autopilot.time) == ""
    bench.until(lambda: not bench.supervisor.orders.charge)
    assert "partial" in bench.supervisor.declare_full(bench.autopilot.time)
