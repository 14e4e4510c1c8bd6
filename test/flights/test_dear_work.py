"""Work that drains more than the map says is broken off in time, and planned for."""

import itertools
import math

import pytest

from cmdp_planner import from_dict
from cmdp_planner.decision import Command
from cmdp_planner.execution.executive import Executive
from cmdp_planner.execution.findings import Cause
from cmdp_planner.execution.work import with_dearer_work
from test.flights.scenes import MISSION, NONE, SAFETY, fly, is_home, mast


def hovering_takes(factor, scene):
    flight = fly(scene)
    flight.world.hover_factor = factor
    return flight


def causes(flight):
    return {finding.cause for finding in flight.executive.findings}


def verdicts(flight):
    return flight.executive.situation.verdicts


def sorties(flight):
    away = [moment.truth.position[0] > 50 for moment in flight.moments]
    return sum(after and not before for before, after in itertools.pairwise(away))


def test_work_that_takes_what_the_table_says_is_done_with_no_alarm():
    flight = hovering_takes(1.0, mast(330)).run(420)
    assert (flight.is_done, set(flight.promises[1:]), flight.said) == (True, {MISSION}, [])


def test_work_that_cannot_be_finished_is_broken_off_not_counted_and_not_tried_again():
    flight = hovering_takes(1.7, mast(330)).run(1200)
    assert (is_home(flight), flight.judge.visits, sorties(flight)) == (True, 0, 1)
    assert flight.judge.lowest > 0.4  # hovering on would have gained nothing
    assert NONE not in flight.promises[1:]
    assert (flight.executive.decision.command, flight.promises[-1]) == (Command.HOLD, SAFETY)
    assert causes(flight) == {Cause.DEAR_WORK, Cause.GROUNDED_BY_DRAIN}
    assert 1.5 < verdicts(flight).work_factor < 1.8  # the map has a little to spare
    assert verdicts(flight).drain_factor == 1


def test_the_drain_of_work_survives_a_restart_until_the_operator_drops_it():
    flight = hovering_takes(1.7, mast(330)).run(250)
    learnt = verdicts(flight).work_factor
    flight.kill_planner()
    flight.restart_planner()
    assert (verdicts(flight).work_factor, sorties(flight.run(300))) == (learnt, 1)
    flight.world.hover_factor = 1.0
    flight.tell(Executive.reset_monitors)
    assert flight.run(420).is_done


def test_later_work_is_planned_for_with_a_charge_before_it():
    scene = mast(150, first_dwell=150)
    assert sorties(hovering_takes(1.0, scene).run(400)) == 1
    flight = hovering_takes(1.7, scene)
    flight.run(1200, until=lambda: flight.is_done)
    assert (flight.is_done, sorties(flight), flight.judge.breaches) == (True, 2, set())
    at_the_mast = sum(moment.truth.position[0] > 197 for moment in flight.moments)
    assert at_the_mast < 160  # it was not begun in vain


@pytest.mark.parametrize(("later", "is_done"), [(1.7, False), (1.0, True)])
def test_one_sortie_measures_the_work_again_after_half_an_hour(later, is_done):
    flight = hovering_takes(1.7, mast(330)).run(300)
    flight.world.hover_factor = later
    flight.run(2500)
    assert (sorties(flight), flight.is_done, is_home(flight)) == (2, is_done, True)
    assert (verdicts(flight).work_factor < 1.1) == is_done


def test_work_leaves_enough_for_a_way_home_that_is_as_much_dearer():
    flight = fly(mast(150, first_dwell=150))
    flight.run(400, until=lambda: flight.world.position[0] > 199)
    flight.world.drain_factor = 1.7
    assert is_home(flight.run(400, until=lambda: flight.world.is_charging))
    assert flight.judge.lowest > 0.1


@pytest.mark.parametrize("begins", [100, 200, 345])
def test_a_sag_neither_ends_the_work_nor_is_learnt(begins):
    flight = fly(mast(330)).run(begins)
    flight.world.gauge_faults.append(lambda charge: charge - 0.12)
    flight.run(12).world.gauge_faults.clear()
    assert (flight.run(408 - begins).is_done, verdicts(flight).work_factor) == (True, 1)


def test_only_work_is_made_dearer_on_a_map_that_is_no_site():
    def state(x, **actions):
        moves = {name: {"consumption": 10, "to": to} for name, to in actions.items()}
        return {"position": [x, 0], "actions": moves}

    states = {
        "dock": state(0, out="there", stay="dock"),
        "there": state(9, work={"there": 0.2, "done": 0.8}),
        "done": state(9, home="dock"),
    }
    model = from_dict({"capacity": 99, "reloads": ["dock"], "states": states})
    assert with_dearer_work(model, math.pi).consumption.tolist() == [10, 10, 32, 10]
