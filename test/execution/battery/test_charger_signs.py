"""The current and the status are believed as far as flight has shown them to mean anything."""

import math

import pytest

from cmdp_planner.execution.battery.charger_signs import ChargerSigns
from cmdp_planner.execution.battery.readings import Reading, Supply

UNKNOWN, CHARGING, DISCHARGING, NOT_CHARGING, FULL = Supply
NAN = math.nan


def signs_after(in_flight, *at_dock):
    """Each message is a current and a status."""
    signs = ChargerSigns()
    for current, status in in_flight:
        signs.observe(Reading(current=current, status=status), at_dock=False)
        signs.note_drain()
    for current, status in at_dock:
        signs.observe(Reading(current=current, status=status), at_dock=True)
    return signs


@pytest.mark.parametrize(
    ("flying", "working_dock", "dead_dock"),
    [
        ((-14, DISCHARGING), (0.2, CHARGING), (-1, DISCHARGING)),
        ((-14, DISCHARGING), (0.2, DISCHARGING), (-1, DISCHARGING)),
        ((14, DISCHARGING), (-0.2, UNKNOWN), (1, DISCHARGING)),
        ((14, DISCHARGING), (-0.2, CHARGING), (0, CHARGING)),
        ((14, DISCHARGING), (0.2, CHARGING), (1, DISCHARGING)),
        ((-14, CHARGING), (0.2, CHARGING), (-1, CHARGING)),
        ((NAN, DISCHARGING), (NAN, CHARGING), (NAN, DISCHARGING)),
        ((0, DISCHARGING), (0, CHARGING), (0, DISCHARGING)),
    ],
    ids=[
        "truthful",
        "always discharging",
        "reversed",
        "charging whenever it is switched on",
        "no sign",
        "always charging",
        "no current",
        "a current of 0",
    ],
)
def test_a_charger_is_told_from_a_dead_dock(flying, working_dock, dead_dock):
    assert signs_after([flying], working_dock).says_charging
    assert not signs_after([flying], dead_dock).says_charging


@pytest.mark.parametrize("status", [CHARGING, NOT_CHARGING, FULL])
def test_a_status_that_is_sent_in_flight_too_says_nothing(status):
    assert signs_after([(NAN, DISCHARGING)], (NAN, status)).says_connected
    assert not signs_after([(NAN, status)], (NAN, status)).says_connected


def test_before_any_flight_the_standard_is_taken_at_its_word():
    assert signs_after([], (0.2, UNKNOWN)).says_charging
    assert not signs_after([], (-0.2, UNKNOWN)).says_charging


def test_one_message_from_the_charger_that_is_taken_for_flight_reverses_nothing():
    flight = [(14, DISCHARGING)] * 4 + [(-30, CHARGING)]
    assert signs_after(flight, (7, DISCHARGING)).load == 0.5


@pytest.mark.parametrize(("current", "trickles"), [(1.1, False), (0.9, True)])
def test_a_trickle_is_a_tenth_of_the_strongest_current(current, trickles):
    signs = signs_after([(-14, DISCHARGING)], (10, CHARGING), (current, CHARGING))
    assert signs.is_trickling == trickles
