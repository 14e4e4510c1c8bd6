"""Whole sorties, and what can go wrong in them."""

import math
from dataclasses import replace

import pytest

from cmdp_planner.autopilots.authority import SortiePhase
from cmdp_planner.autopilots.protocol import mav
from cmdp_planner.earth import Frame
from test.autopilots.bench import ANCHOR, FIRMWARES, SortieBench

every_dialect = pytest.mark.parametrize("kind", FIRMWARES)
copters = pytest.mark.parametrize("kind", ["copter", "px4"])


@every_dialect
@pytest.mark.parametrize("loss", [0, 0.15])
def test_two_sorties_with_a_charge_between(kind, loss):
    bench = SortieBench(kind, {"link_timeout": 5}, loss=loss, boot_time=42)
    for _ in range(2):
        bench.fly_to(bench.away)
        bench.dock(bench.home)
        assert (bench.airframe.dock, bench.autopilot.armed) == ("home", False)
        bench.run(30)
        assert (bench.reading.fraction > 0.97, bench.supervisor.override) == (True, "")
    assert bench.airframe.hardest_landing < 0.8


@every_dialect
def test_the_planner_is_held_until_the_vehicle_can_fly_and_no_longer(kind):
    bench, overrides = SortieBench(kind), []
    bench.goal = bench.away
    bench.until(
        lambda: overrides.append(bench.supervisor.override) or bench.airframe.position[0] > 5
    )
    climb = [] if kind == "sub" else ["taking off"]
    assert [text for text in dict.fromkeys(overrides) if "parameters" not in text] == [
        "no heartbeat from system 1, component 1",
        "waiting for the autopilot's position estimate",
        *["waiting for the autopilot's origin (GPS_GLOBAL_ORIGIN)"] * bench.noticed("GPS_GLOBAL"),
        "",
        "arming",
        *climb,
    ]
    assert overrides[-1] == ""
    assert "CMDP: under way" in [m.text for m in bench.of_type("STATUSTEXT")]


@every_dialect
def test_it_never_arms_or_changes_the_mode_unless_told(kind):
    bench = SortieBench(kind, {"arm": False})
    bench.goal = bench.away
    bench.run(60)
    assert bench.interference() == []
    assert "not armed" in bench.supervisor.override
    bench.supervisor.configure(replace(bench.settings, arm=True))
    bench.fly_to(bench.away)


@every_dialect
def test_a_pilot_can_arm_each_sortie(kind):
    bench = SortieBench(kind, {"arm": False})
    for _ in range(2):
        bench.goal, bench.charge = bench.away, False
        bench.run(15)
        if "reboot it" in bench.supervisor.override:  # PX4, after a charge
            bench.autopilot.reboot()
            bench.run(15)
        assert "not armed" in bench.supervisor.override
        assert bench.autopilot.select(bench.autopilot.GUIDED)
        assert bench.autopilot.arm()
        bench.fly_to(bench.away)
        bench.dock(bench.home)
        bench.run(20)
        assert bench.supervisor.override == ""  # a vehicle that is meant to stay needs no pilot
    assert not any(command.param1 for command in bench.commands("COMPONENT_ARM_DISARM"))


@copters
@pytest.mark.parametrize("goal", [(0, 0, 10), (0.5, 0, 0)])
def test_a_goal_to_stay_is_no_reason_to_take_off(kind, goal):
    bench = SortieBench(kind)
    bench.goal = goal
    bench.run(30)
    assert (bench.interference(), bench.supervisor.override) == ([], "")


@copters
def test_a_dock_in_the_air_is_flown_to_where_the_map_counts_height(kind):
    bench = SortieBench(kind, model={"positions": [(0, 0, 10), (0, 450, 10), (60, 0, 30)]})
    bench.fly_to(bench.home)


@every_dialect
def test_a_refusal_is_shown_in_the_autopilots_words_and_tried_again(kind):
    bench = SortieBench(kind)
    bench.autopilot.refusals[mav.MAV_CMD_COMPONENT_ARM_DISARM] = "Arm: Throttle too high"
    bench.goal = bench.away
    bench.until(lambda: "refused" in bench.supervisor.override)
    assert bench.supervisor.override == "the autopilot refused arming: Arm: Throttle too high"
    bench.run(30)
    assert len(bench.commands("COMPONENT_ARM_DISARM")) <= 4
    bench.autopilot.refusals.clear()
    bench.fly_to(bench.away)


def test_a_failed_take_off_ends_disarmed_and_waits_for_somebody():
    bench = SortieBench("copter")
    bench.autopilot.refusals[mav.MAV_CMD_NAV_TAKEOFF] = "Motors Emergency Stopped"
    bench.goal = bench.away
    bench.until(lambda: "refused the take-off: Motors Emergency" in bench.supervisor.override)
    bench.autopilot.refusals.clear()
    bench.run(60)
    assert [command.param1 for command in bench.commands("COMPONENT_ARM_DISARM")] == [1, 0]
    assert bench.supervisor.take_control() == ""
    bench.fly_to(bench.away)


@copters
def test_a_charge_that_is_asked_for_far_from_the_goal_is_no_reason_to_land_there(kind):
    bench = SortieBench(kind).set_off()
    bench.charge = True
    bench.until(lambda: not bench.autopilot.armed)
    assert bench.airframe.dock == "second"


@pytest.mark.parametrize(("height", "overrides"), [(4, {""}), (40, {"", "docking"})])
def test_the_planner_is_held_only_for_a_landing_that_it_would_blame_the_dock_for(height, overrides):
    bench, seen = SortieBench("copter").set_off(), set()
    bench.fly_to((0, 0, height))
    bench.charge = True
    bench.until(
        lambda: (
            seen.add(bench.supervisor.override) or bench.supervisor.phase is SortiePhase.GROUNDED
        )
    )
    assert (seen, bench.supervisor.override) == (overrides, "")


def test_a_vehicle_that_may_not_land_is_not_left_hovering():
    bench = SortieBench("copter").set_off()
    bench.fly_to(bench.away)
    select = bench.autopilot.select
    bench.autopilot.select = lambda mode: mode != "LAND" and select(mode)
    bench.charge = True
    bench.until(lambda: bench.autopilot.mode == "RTL", 30)
    assert "refused LAND" in bench.supervisor.override


@every_dialect
def test_silent_goals_hand_over_to_the_autopilots_own_return(kind):
    bench = SortieBench(kind).set_off()
    bench.goal = None
    assert 3 <= bench.until(lambda: bench.autopilot.mode in ("RTL", "SURFACE")) < 5
    bench.run(2)
    assert bench.supervisor.override.startswith("no goal has come for 3 s: the autopilot is in")
    bench.sent.clear()
    bench.goal = bench.away
    bench.run(90)
    assert bench.interference() == []
    assert kind == "sub" or bench.airframe.dock == "home"


def test_a_copter_that_has_lost_its_position_lands():
    bench = SortieBench("copter").set_off()
    bench.autopilot.has_fix = False
    bench.until(lambda: bench.autopilot.mode == "LAND", 15)
    assert bench.noticed("refused RTL: Mode change failed: requires position")


@every_dialect
@pytest.mark.parametrize("anchor", ["the map's", "none"])
def test_the_map_stays_fixed_through_a_reboot_at_a_second_dock(kind, anchor):
    bench = SortieBench(kind, model={"anchor": None} if anchor == "none" else {})
    bench.autopilot.charger_works = False
    bench.goal = bench.second
    bench.until(lambda: bench.fix and math.dist(bench.fix.position, bench.second) < 0.3)
    bench.charge = True
    bench.until(lambda: not bench.autopilot.armed)
    bench.run(2)
    before, bench.fix = bench.fix.position, None
    bench.autopilot.swap_pack()
    bench.until(lambda: bench.fix)
    assert bench.fix.position == pytest.approx(before, abs=0.05)
    if anchor != "none":  # the autopilot's own metres would be 1.5 or more off
        assert bench.fix.position == pytest.approx(bench.airframe.position, abs=0.05)
    bench.fly_to(bench.away)
    assert bench.commands("BATTERY_RESET") == []


@copters
def test_a_dock_on_the_ground_is_reached_by_landing(kind):
    bench = SortieBench(kind, model={"positions": [(0, 0, 0), (0, 450, 0), (60, 0, 10)]})
    bench.fly_to(bench.away)
    bench.goal = (0, 0, 0)
    bench.until(lambda: not bench.autopilot.armed)
    assert (bench.airframe.dock, bench.airframe.hardest_landing < 0.8) == ("home", True)
    bench.run(5)
    assert bench.supervisor.phase is SortiePhase.GROUNDED


@copters
@pytest.mark.parametrize("pad", [12, -20])
def test_a_first_take_off_from_a_roof_or_a_valley_keeps_the_maps_heights(kind, pad):
    positions = [(0, 0, pad), (0, 450, 0), (0, 0, 30)]
    bench = SortieBench(
        kind,
        model={"positions": positions, "successor": [2, 0, 0], "expected_consumption": [1] * 3},
    )
    bench.goal = (0, 0, 30)
    bench.run(60)
    assert bench.airframe.position == pytest.approx((0, 0, 30 - pad), abs=0.1)
    bench.goal = (0, 0, pad)
    bench.until(lambda: not bench.autopilot.armed)
    assert bench.airframe.hardest_landing < 0.8


@pytest.mark.parametrize(
    ("kind", "model", "words"),
    [
        ("copter", {"anchor": (47.4, 8.5)}, "from every dock"),
        ("px4", {"positions": [(0, 0, 0), (0, 450, 0), (60, 0, 0)]}, "at height 0"),
        ("sub", {"positions": [(0, 0, 10), (0, 25, 10), (10, 0, 10)]}, "above the water"),
    ],
)
def test_it_does_not_set_off_on_a_map_that_cannot_be_right(kind, model, words):
    bench = SortieBench(kind, model=model)
    bench.goal = bench.away
    bench.run(30)
    assert (bench.interference(), words in bench.supervisor.override) == ([], True)


@every_dialect
def test_the_flight_goes_on_after_a_gap_in_the_link(kind):
    bench = SortieBench(kind).set_off()
    bench.autopilot.parameters["COM_OF_LOSS_T"] = 10.0
    bench.loss = 1
    bench.run(5)
    assert bench.supervisor.override.startswith("no heartbeat")
    bench.loss = 0
    bench.fly_to(bench.away)


@every_dialect
def test_it_does_not_arm_for_a_goal_that_was_withdrawn(kind):
    bench = SortieBench(kind)
    bench.goal = bench.away
    bench.until(lambda: bench.supervisor.phase is SortiePhase.STARTING)
    bench.goal, bench.charge = bench.home, True
    bench.run(15)
    assert bench.commands("COMPONENT_ARM_DISARM") == []


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ({"anchor": (-35.3642, 149.16523)}, "from every dock"),
        ({"positions": [(0, 0, 10), (0, 25, 10), (10, 0, 10)]}, "above the water"),
    ],
)
def test_a_submarine_that_its_pilot_arms_does_not_set_off_on_such_a_map_either(model, words):
    bench = SortieBench("sub", {"arm": False}, model=model)
    bench.goal = bench.away
    bench.run(15)
    bench.autopilot.select("GUIDED")
    assert bench.autopilot.arm()
    bench.run(15)
    assert (bench.interference(), words in bench.supervisor.override) == ([], True)


@every_dialect
def test_a_new_job_in_flight_brings_its_own_anchor_docks_and_pack(kind):
    bench = SortieBench(kind).set_off()
    level, (_, north, z) = bench.reading.fraction, bench.second
    anchor = Frame(ANCHOR).to_degrees(0, north)
    pack = bench.model.pack._replace(energy_wh=bench.model.pack.energy_wh / 2)
    positions = [(0, -north, z), (0, 0, z), (10, 0, z)]
    bench.supervisor.take_job(bench.model.replace(anchor=anchor, positions=positions, pack=pack))
    bench.goal = (0, 0, z)
    bench.run(1)
    assert bench.reading.fraction == pytest.approx(level, abs=0.005)
    bench.charge = True
    bench.until(lambda: not bench.autopilot.armed)
    assert bench.airframe.position == pytest.approx((0, north, 0), abs=0.6)
    assert bench.fix.position[:2] == pytest.approx((0, 0), abs=0.6)
