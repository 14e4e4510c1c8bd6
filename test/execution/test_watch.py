"""How findings and proposals are put together, whatever the order of the monitors."""

from itertools import permutations

import pytest

from cmdp_planner.decision import Guarantee
from cmdp_planner.execution.findings import Cause, Finding, Response
from cmdp_planner.execution.monitors.monitor import Monitor
from cmdp_planner.execution.proposals import (
    ImposeBan,
    LiftBan,
    PlanForCapacity,
    PlanForDrain,
    apply,
)
from cmdp_planner.execution.verdicts import Ban, Fault
from cmdp_planner.execution.watch import Watch
from test.execution.bench import Bench

BAN = Ban(Fault.NO_ENTRY, 3)


def reporting(report):
    """A monitor whose `check` returns `report(situation)`."""
    return type("Scripted", (Monitor,), {"check": lambda self: report(self.situation)})


def watch_of(*reports):
    return Watch(Bench().executive.situation, [reporting(report) for report in reports])


@pytest.mark.parametrize("step", [1, -1])
def test_of_two_proposals_that_disagree_the_more_cautious_wins(step):
    situation = Bench().executive.situation
    situation.now, verdicts = 0.0, situation.verdicts
    proposals = [PlanForDrain(1.5), PlanForDrain(1.2), PlanForCapacity(60), PlanForCapacity(90)]
    apply([*proposals, ImposeBan(BAN, 10.0), LiftBan(BAN)][::step], situation)
    assert (verdicts.drain_factor, verdicts.usable_capacity) == (1.5, 60)
    assert verdicts.is_in_force(BAN)


def test_findings_stand_gravest_first_and_the_lowest_ceiling_holds():
    expected = [
        Finding(Cause.PAUSE_TOO_LONG, Response.GO_HOME),
        Finding(Cause.GAUGE_FROZEN, share=0.5),
        Finding(Cause.ADAPTER_SILENT, ceiling=Guarantee.NONE),
    ]
    for order in permutations(expected):
        watch = watch_of(*(lambda _, found=found: [found] for found in order))
        assert watch.check(replan=bool) == watch.findings == expected
        assert (watch.response, watch.ceiling) == (Response.GO_HOME, Guarantee.NONE)


@pytest.mark.parametrize("step", [1, -1])
def test_the_findings_that_stand_are_about_the_situation_after_every_proposal(step):
    def proposes(situation):
        return [PlanForDrain(1.25)] if situation.verdicts.drain_factor == 1 else ()

    def finds(situation):
        return [Finding(Cause.HIGH_DRAIN, share=situation.verdicts.drain_factor - 1)]

    assert watch_of(*[finds, proposes][::step]).check(bool) == [
        Finding(Cause.HIGH_DRAIN, share=0.25)
    ]


def test_a_finding_is_new_again_for_another_place_but_not_for_other_figures():
    first = Finding(Cause.STALLED_STAYING, place=1, level=50)
    findings = iter([first, first._replace(level=49), first._replace(place=2)])
    watch = watch_of(lambda _: [next(findings)])
    assert [len(watch.check(bool)) for _ in range(3)] == [1, 0, 1]


def test_a_monitor_that_never_stops_proposing_does_not_hang_the_planner():
    found = Finding(Cause.HIGH_DRAIN, share=0.1)
    assert watch_of(lambda _: [found, PlanForDrain(1.1)]).check(bool) == [found]


@pytest.mark.parametrize("cause", Cause)
def test_every_cause_can_be_put_into_words(cause):
    finding = Finding(cause, place=1, level=5, share=0.5, bans=(BAN,), note="a pilot")
    text = finding.describe(Bench().executive.situation.words)
    assert (bool(text), "{" in text) == (True, False)
