"""Docks that work, and docks that do not."""

from cmdp_planner.decision import Command, Guarantee
from cmdp_planner.execution.findings import Cause
from test.execution.bench import Bench, line


def test_recharges_until_full_and_then_acts_unprompted():
    bench = Bench()
    waiting = bench.at("p0", 0.3, stamp=77)
    assert (waiting.command, waiting.guarantee) == (Command.RECHARGE, Guarantee.MISSION)
    assert (waiting.action, waiting.required_level) == ("", 0)
    assert [bench.read(percentage) for percentage in (0.5, 0.9, 0.999)] == [None] * 3
    leaving = bench.read(1.0)
    assert (leaving.command, leaving.action, leaving.level) == (Command.ACT, "right", 100)
    assert (leaving.stamp, leaving.state) == (77, "p0")
    assert bench.read(1.0) is None


def test_a_charger_that_stops_at_battery_full_is_enough():
    bench = Bench(full=0.9, reserve=0.1)
    bench.at("p0", 0.3)
    assert bench.read(0.9).command == Command.ACT


def test_never_leaves_on_an_assumed_charge():
    bench = Bench()
    bench.at("p1", 0.3)
    assert bench.at("p0").command == Command.RECHARGE
    (told,) = bench.wait(1000)
    assert (told.command, told.guarantee) == (Command.RECHARGE, Guarantee.SAFETY)
    assert bench.causes() == [Cause.CHARGE_UNSEEN]
    assert bench.at("p0").level == 20
    assert bench.read(1.0).command == Command.ACT


def test_a_cancelled_charge_is_not_counted_as_complete():
    bench = Bench()
    bench.at("p0", 0.2)
    bench.read(0.45)
    decision = bench.at("p1")
    assert decision.level <= 45
    assert (decision.action, decision.guarantee) == ("left", Guarantee.MISSION)


def test_a_slow_charge_in_whole_percents_is_no_stall():
    bench = Bench()
    bench.at("p0", 0.9)
    answers = [answer for percent in range(90, 101) for answer in bench.wait(280, percent / 100)]
    assert [(answer.command, answer.level) for answer in answers] == [(Command.ACT, 100)]


def worn_pack(top=0.85, **options):
    bench = Bench(**options)
    bench.at("p0", 0.3)
    return bench, bench.wait(302, top)


def test_a_pack_that_no_longer_fills_is_replanned_for_in_the_same_units():
    bench, (decision,) = worn_pack()
    assert (decision.command, decision.guarantee) == (Command.ACT, Guarantee.MISSION)
    assert decision.level == bench.executive.plan.mission.capacity == 85
    assert "stalled at level 85; replanned for capacity 85" in decision.reason
    assert "replanned for capacity 85" in bench.notices()
    assert bench.at("p1", 0.75).level == 75


def test_a_pack_that_starts_on_the_only_dock_at_its_top_is_replanned_for():
    bench = Bench()
    bench.at("p0", 0.9)
    (decision,) = bench.wait(302, 0.9)
    assert (decision.command, decision.level) == (Command.ACT, 90)


def test_a_new_pack_gets_the_whole_capacity_back():
    bench, _ = worn_pack()
    bench.executive.reset_gauge(bench.now)
    assert bench.at("p0", 0.9).command == Command.RECHARGE
    assert bench.read(1.0).level == 100


def test_a_pack_too_small_for_the_mission_stays_and_names_the_capacity_that_would_do():
    bench, (decision,) = worn_pack(0.7)
    assert (decision.command, decision.guarantee) == (Command.RECHARGE, Guarantee.SAFETY)
    assert "A capacity of 80 would do" in decision.reason
    assert bench.wait(1000, 0.7) == []
    assert bench.read(0.8).guarantee == Guarantee.MISSION
    assert bench.read(1.0).command == Command.ACT


def test_a_dead_dock_is_planned_around():
    bench = Bench(line(docks=(0, 2), targets=(6,)))
    bench.at("p0", 0.3)
    (decision,) = bench.wait(302, 0.3)
    assert (decision.action, decision.guarantee) == ("right", Guarantee.MISSION)
    assert (decision.level, decision.required_level) == (30, 20)
    assert "replanned without the reload state 'p0'" in decision.reason


def test_a_dead_dock_that_the_mission_needs_is_left_for_one_that_works():
    bench = Bench(line(9, docks=(0, 3), targets=(8,)))
    bench.at("p3", 0.4)
    (decision,) = bench.wait(302, 0.4)
    assert (decision.action, decision.guarantee) == ("left", Guarantee.SAFETY)
    assert "keeps safety only" in decision.reason


def test_the_only_dock_being_dead_promises_nothing_and_says_so():
    bench = Bench(line(targets=(2,)))
    bench.at("p0", 0.5)
    (decision,) = bench.wait(302, 0.5)
    assert (decision.command, decision.guarantee) == (Command.RECHARGE, Guarantee.NONE)
    assert bench.causes() == [Cause.STALLED_STAYING]


def test_noise_does_not_hide_a_stall():
    bench = Bench(line(docks=(0, 2)))
    bench.at("p0", 0.3)
    answers = [a for second in range(200) for a in bench.wait(2, 0.3 + second % 3 * 0.005)]
    assert [answer.command for answer in answers] == [Command.ACT]


def test_a_replan_keeps_the_awaited_waypoint():
    bench = Bench(line(targets=(1, 3)), "sequence")
    assert bench.at("p1", 0.3).waypoint == 1
    bench.at("p0", 0.2)
    (decision,) = bench.wait(302, 0.8)
    assert (decision.command, decision.waypoint_name) == (Command.ACT, "p3")


def test_a_stall_is_told_while_its_replan_runs_and_dropped_if_the_charge_goes_on():
    jobs = []
    bench, (decision,) = worn_pack(submit=jobs.append)
    assert (decision.command, decision.guarantee) == (Command.RECHARGE, Guarantee.SAFETY)
    assert bench.causes() == [Cause.STALLED_REPLANNING]
    assert bench.read(0.9).guarantee == Guarantee.MISSION
    (job,) = jobs
    job.run()
    assert bench.executive.finish(bench.now, job) is None
    assert bench.executive.plan.mission.capacity == 100


def test_time_before_a_simulated_clock_started_is_no_stall():
    bench = Bench()
    bench.at("p0", 0.9)
    bench.now += 5000
    bench.executive.clock_started(bench.now)
    assert bench.wait(10, 0.9) == []
