"""The pilot and the failsafes always win, and nobody but the autopilot is believed."""

import math

import pytest

from cmdp_planner.autopilots.authority import SortiePhase
from cmdp_planner.autopilots.protocol import mav
from cmdp_planner.autopilots.supervisor import Supervisor
from test.autopilots.bench import FIRMWARES, SortieBench, wire

PILOTS = {"copter": "LOITER", "sub": "POSHOLD", "px4": "POSITION"}
every_dialect = pytest.mark.parametrize("kind", FIRMWARES)


@every_dialect
def test_a_takeover_stops_all_commands_until_control_is_given_back(kind):
    bench = SortieBench(kind).set_off()
    bench.autopilot.select(PILOTS[kind])
    bench.until(lambda: f"is in {PILOTS[kind]}; select" in bench.supervisor.override, 1.5)
    bench.sent.clear()
    bench.charge = True
    bench.run(20)
    bench.goal, bench.charge = None, False
    bench.run(20)
    bench.goal = bench.second
    bench.run(20)
    assert bench.interference() == []
    assert bench.supervisor.take_control().startswith("the vehicle is armed")

    assert bench.autopilot.select(bench.autopilot.GUIDED)
    bench.run(12)
    assert bench.supervisor.override == ""
    assert math.hypot(*bench.airframe.velocity) == pytest.approx(bench.speed, rel=0.05)


@every_dialect
def test_a_takeover_at_any_moment_of_a_sortie_is_never_undone(kind):
    """A command may cross the pilot's on the wire, but none follows the next heartbeat."""
    phases = set()
    for moment in range(8, 38, 2):
        bench = SortieBench(kind)
        bench.goal = near = (3, 0, bench.home[2])
        while bench.autopilot.time < moment + 0.1 * (moment % 7):
            bench.charge |= math.dist(bench.airframe.position, near) < 1
            bench.step()
        if bench.supervisor.phase is not SortiePhase.GROUNDED:
            phases.add(bench.supervisor.phase)
            bench.autopilot.select(PILOTS[kind])
            bench.run(15)
            assert bench.autopilot.mode == PILOTS[kind], moment
    assert phases >= {SortiePhase.STARTING, SortiePhase.FLYING}
    assert kind == "sub" or phases >= {SortiePhase.CLIMBING, SortiePhase.DOCKING}


@pytest.mark.parametrize("steps", range(5))
def test_a_landing_that_falls_due_between_a_takeover_and_its_heartbeat_is_not_commanded(steps):
    bench = SortieBench("copter")
    bench.fly_to((3, 0, 10))
    bench.run(5)
    for _ in range(steps):  # a heartbeat comes at every fifth
        bench.step()
    bench.autopilot.select("LOITER")
    bench.charge = True
    bench.run(3)
    assert bench.autopilot.mode == "LOITER"


@every_dialect
def test_a_vehicle_that_somebody_disarmed_is_not_armed_again(kind):
    bench = SortieBench(kind).set_off()
    bench.fly_to(bench.home)
    bench.autopilot.disarm()
    bench.goal = bench.away
    bench.run(2)
    bench.sent.clear()
    bench.autopilot.swap_pack()
    bench.run(40)
    assert (bench.interference(), bench.supervisor.phase) == ([], SortiePhase.YIELDED)
    assert bench.supervisor.take_control() == ""
    bench.fly_to(bench.away)


@pytest.mark.parametrize(
    ("kind", "parameters", "words"),
    [
        ("copter", {"BATT_FS_LOW_ACT": 2, "BATT_LOW_VOLT": 12.2}, "RTL (Battery Failsafe)"),
        ("px4", {"COM_LOW_BAT_ACT": 3, "BAT_CRIT_THR": 0.95}, "RETURN (Failsafe activated)"),
    ],
)
def test_a_failsafe_keeps_the_vehicle_after_it_has_landed(kind, parameters, words):
    bench = SortieBench(kind).set_off()
    bench.autopilot.parameters |= parameters
    bench.until(lambda: words in bench.supervisor.override, 30)
    assert bench.supervisor.override.startswith("a failsafe has the vehicle")
    bench.sent.clear()
    bench.until(lambda: bench.airframe.dock == "home")
    bench.run(40)
    assert (bench.interference(), bench.autopilot.armed) == ([], False)


@pytest.mark.parametrize("kind", ["copter", "px4"])
def test_motors_that_are_killed_during_a_landing_stay_off(kind):
    bench = SortieBench(kind).set_off()
    bench.fly_to(bench.home)
    bench.charge = True
    bench.until(lambda: bench.airframe.position[2] < 7)
    bench.autopilot.disarm()
    bench.run(3)
    bench.goal, bench.charge = bench.away, False
    bench.run(30)
    assert ("disarmed in the air" in bench.supervisor.override, bench.autopilot.armed) == (
        True,
        False,
    )


def test_a_failsafe_that_only_warns_is_flown_through_and_cleared_by_a_full_pack():
    bench = SortieBench("copter", {"pack.reserve": 0}, charge=0.3, model={"pack": None})
    bench.autopilot.parameters["BATT_LOW_VOLT"] = 11
    bench.autopilot.charger_works = False
    bench.fly_to(bench.away)
    bench.dock(bench.home)
    assert bench.noticed("a failsafe is active")
    bench.goal, bench.charge = bench.away, False
    bench.run(20)
    assert "pre-arm checks fail" in bench.supervisor.override
    assert bench.commands("BATTERY_RESET") == []
    bench.autopilot.charger_works = True
    bench.fly_to(bench.away)
    assert len(bench.commands("BATTERY_RESET")) == 1


@every_dialect
def test_a_vehicle_that_is_found_in_the_pilots_hands_stays_there(kind):
    bench = SortieBench(kind).set_off()
    bench.autopilot.select(PILOTS[kind])
    bench.supervisor = Supervisor(bench.model, bench.settings)
    bench.sent.clear()
    bench.run(20)
    assert (bench.interference(), bench.supervisor.phase) == ([], SortiePhase.YIELDED)


@every_dialect
def test_a_node_that_restarts_in_flight_goes_on(kind):
    bench = SortieBench(kind).set_off()
    bench.autopilot.parameters["COM_OF_LOSS_T"] = 5.0
    bench.supervisor = Supervisor(bench.model, bench.settings)
    bench.fly_to(bench.away)


def test_a_mode_switch_on_the_ground_forbids_the_next_take_off():
    bench = SortieBench("copter")
    bench.run(10)
    bench.autopilot.select("LOITER")
    bench.run(1)
    bench.goal = bench.away
    bench.run(30)
    assert bench.interference() == []
    bench.autopilot.select("GUIDED")
    bench.fly_to(bench.away)


@pytest.mark.parametrize("sender", [(2, 1), (1, 100), (255, 190)])
def test_other_systems_and_components_are_not_believed(sender):
    bench = SortieBench("copter").set_off()
    bench.autopilot.select("LOITER")
    bench.run(2)
    bench.sent.clear()
    other = SortieBench("copter").set_off().autopilot  # armed, in GUIDED, and somewhere else
    other.say("Crash")
    for _ in range(50):
        for message in wire(other.step(), *sender):
            assert bench.supervisor.receive(bench.autopilot.time, message) is None
        bench.step()
        assert bench.supervisor.phase is SortiePhase.YIELDED
    assert (bench.interference(), bench.noticed("Crash")) == ([], False)


@pytest.mark.parametrize(
    ("kind", "sender", "words"),
    [
        (mav.MAV_TYPE_QUADROTOR, (7, 1), "is system 7, component 1; if it is yours, set target_"),
        (mav.MAV_TYPE_FIXED_WING, (1, 1), "is not an ArduCopter, an ArduSub or a PX4"),
    ],
)
def test_an_autopilot_that_is_not_ours_is_named_and_left_alone(kind, sender, words):
    supervisor = SortieBench("copter").supervisor
    (beat,) = wire([mav.MAVLink_heartbeat_message(kind, 3, 1, 4, 3, 3)], *sender)
    supervisor.receive(0, beat)
    assert [message.get_type() for message in supervisor.tick(0)] == ["HEARTBEAT"]
    assert words in supervisor.override


@every_dialect
def test_a_goal_from_before_a_takeover_is_not_flown_to_once_the_adapter_is_dead(kind):
    bench = SortieBench(kind).set_off()
    bench.autopilot.select(PILOTS[kind])
    bench.run(15)
    bench.goal = None
    bench.run(2.5)  # PX4's stream lasts as long
    assert bench.autopilot.select(bench.autopilot.GUIDED)
    speeds = []
    bench.until(
        lambda: (
            speeds.append(math.hypot(*bench.airframe.velocity))
            or bench.autopilot.mode != bench.autopilot.GUIDED
        ),
        6,
    )
    assert max(speeds) < 0.1 * bench.speed


def test_a_pilot_who_breaks_a_landing_off_with_guided_is_told_how_to_go_on():
    bench = SortieBench("copter").set_off()
    bench.fly_to(bench.home)
    bench.charge = True
    bench.until(lambda: bench.airframe.position[2] < 8)
    bench.autopilot.select("GUIDED")
    bench.run(5)
    assert bench.autopilot.mode == "GUIDED"
    assert bench.supervisor.override.endswith("select another mode and then GUIDED to go on")
