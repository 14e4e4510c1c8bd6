import math
import random

import pytest

from cmdp_planner.decision import Command
from cmdp_planner.guidance.settings import TrackerSettings
from cmdp_planner.guidance.tracker import Tracker
from test.guidance.vehicle_maps import COMPASS, field, places

HOLD, ACT, RECHARGE, DONE = Command.HOLD, Command.ACT, Command.RECHARGE, Command.DONE


def cause_of(update):
    if update.repeat or update.interruption is None:
        return "repeat" if update.repeat else "arrived"
    return update.interruption.cause.name.lower().replace("_", " ")


class Vehicle:
    """Gives a tracker ten poses a second, and keeps the updates that follow the first.

    It may be put anywhere at once: test_pose_filter.py has the jumps that are doubted.
    """

    def __init__(self, position, model=None, **settings):
        self.tracker = Tracker(model or field(), TrackerSettings(**{"jump_time": 0, **settings}))
        self.now, self.position, self.updates = 100.0, position, []
        self.first = self.tracker.observe(self.now, position)

    @property
    def reports(self):
        return [(update.state, cause_of(update)) for update in self.updates]

    def order(self, command, action="", update=None):
        update = update or self.tracker.update
        return self.tracker.obey(self.now, update.stamp, update.state, command, action)

    def at(self, position):
        self.now += 0.1
        self.position = position
        if update := self.tracker.observe(self.now, position):
            self.updates.append(update)
        return update

    def stay(self, seconds):
        for _ in range(round(seconds * 10)):
            self.at(self.position)

    def fly(self, to=None):
        """At 2 m/s, until it is there or an update is sent. Returns the metres flown."""
        to, start = to or self.tracker.goal.position, self.position
        while (left := math.dist(self.position, to)) > 1e-9:
            share = min(1, 0.2 / left)
            if self.at(tuple(p + share * (t - p) for p, t in zip(self.position, to, strict=True))):
                break
        return math.dist(start, self.position)


def test_the_first_pose_is_reported_and_there_is_no_goal_before_a_decision():
    vehicle = Vehicle((12, 27, 0))
    assert (vehicle.first.state, cause_of(vehicle.first)) == ("r2c1", "start")
    assert vehicle.first.stamp == 100 * 10**9
    assert vehicle.tracker.goal is None


def test_an_action_becomes_its_aims_position_heading_and_speed():
    vehicle = Vehicle((15, 15, 0))
    vehicle.order(ACT, "northwest")
    goal = vehicle.tracker.goal
    assert (goal.position, goal.yaw, goal.speed) == ((5, 25, -5), 0.75 * math.pi, 2)


def test_a_move_ends_once_near_the_centre_and_not_on_the_cells_edge():
    vehicle = Vehicle((15, 15, -5))
    vehicle.order(ACT, "east")
    assert vehicle.fly() == pytest.approx(8, abs=0.21)
    vehicle.fly()
    assert vehicle.reports == [("r1c2", "arrived")]


@pytest.mark.parametrize("seed", range(5))
def test_no_move_is_longer_than_from_centre_to_centre(seed):
    rng, model = random.Random(seed), field()
    vehicle = Vehicle((5, 5, -5), model)
    for moves in range(1, 60):
        state = model.state_index(vehicle.tracker.update.state)
        row, column = divmod(int(model.layout.cells[state]), 6)
        ways = [w for w, (r, c) in COMPASS.items() if 0 <= row + r < 4 and 0 <= column + c < 4]
        way = rng.choice(ways)
        vehicle.order(ACT, way)
        assert vehicle.fly() <= 10 * math.hypot(*COMPASS[way]) + 0.2
        aim = model.names[model.aim_of(model.find_action(state, way))]
        assert vehicle.reports[moves - 1 :] == [(aim, "arrived")]


def test_a_diagonal_that_grazes_a_neighbour_does_not_end_there():
    vehicle = Vehicle((15, 15, -5))
    vehicle.order(ACT, "northeast")
    vehicle.fly((22.5, 17.5, -5))
    vehicle.fly()
    assert vehicle.reports == [("r2c2", "arrived")]


def test_arrival_at_an_unlikely_outcome_ends_the_move():
    vehicle = Vehicle((15, 15, -5))
    vehicle.order(ACT, "slip")
    assert vehicle.tracker.goal.position == (25, 15, -5)
    vehicle.fly((25, 25, -5))
    assert vehicle.reports == [("r2c2", "arrived")]


@pytest.mark.parametrize(("to", "state"), [((15, 5), "r0c1"), ((5, 15), "r1c0")])
def test_straying_is_reported_once(to, state):
    vehicle = Vehicle((15, 15, -5))
    vehicle.order(ACT, "east")
    assert vehicle.fly((*to, -5)) == pytest.approx(6, abs=0.21)
    vehicle.fly((*to, -5))
    assert vehicle.reports == [(state, "strayed")]


def test_a_detour_within_the_stray_distance_does_not_end_the_move():
    vehicle = Vehicle((15, 15, -5), stray_distance=12)
    vehicle.order(ACT, "east")
    vehicle.fly((15, 25, -5))
    vehicle.fly()
    assert vehicle.reports == [("r1c2", "arrived")]


@pytest.mark.parametrize(("command", "action"), [(HOLD, ""), (ACT, "east"), (ACT, "wait")])
@pytest.mark.parametrize("boundary", [(15, 20), (20, 15), (20, 20), (10, 10)])
def test_jitter_on_a_boundary_sends_nothing(command, action, boundary):
    rng, vehicle = random.Random(0), Vehicle((15, 15, -5))
    vehicle.order(command, action)
    for _ in range(95):
        vehicle.at((*(along + rng.uniform(-0.6, 0.6) for along in boundary), -5))
    assert vehicle.reports == []


@pytest.mark.parametrize(("stuck_at", "state"), [(16, "r1c1"), (20.5, "r1c1"), (22, "r1c2")])
def test_a_move_that_stalls_times_out_in_the_cell_that_it_reached(stuck_at, state):
    vehicle = Vehicle((15, 15, -5))
    vehicle.order(ACT, "east")
    vehicle.at((stuck_at, 15, -5))
    vehicle.stay(14.7)
    assert vehicle.reports == []
    vehicle.stay(0.5)
    assert vehicle.reports == [(state, "timed out")]


def test_a_map_without_speeds_gets_the_default_speed_and_time_out():
    model = places({"a": ((0, 0), {"go": "b"}), "b": ((50, 0), {"go": "a"})})
    vehicle = Vehicle((0, 0, 7), model, default_speed=3, default_timeout=20)
    vehicle.order(ACT, "go")
    assert (vehicle.tracker.goal.position, vehicle.tracker.goal.speed) == ((50, 0, 7), 3)
    vehicle.stay(19.8)
    assert vehicle.reports == []
    vehicle.stay(0.4)
    assert vehicle.reports == [("a", "timed out")]


def test_waiting_lasts_the_actions_duration():
    vehicle = Vehicle((15, 15, -5))
    vehicle.order(ACT, "wait")
    vehicle.stay(9.8)
    assert vehicle.reports == []
    vehicle.stay(0.4)
    assert vehicle.reports == [("r1c1", "arrived")]


def test_a_move_that_may_fail_does_not_end_where_it_begins():
    model = places({"a": ((0, 0), {"go": {"a": 0.4, "b": 0.6}}), "b": ((20, 0), {"go": "a"})})
    vehicle = Vehicle((0, 0, 0), model)
    vehicle.order(ACT, "go")
    vehicle.fly()
    assert vehicle.reports == [("b", "arrived")]


@pytest.mark.parametrize(("pause", "state"), [(0, "far"), (13, "half")])
def test_an_outcome_on_the_way_counts_only_if_the_vehicle_stays_there(pause, state):
    model = places(
        {
            "a": ((0, 0), {"go": {"half": 0.1, "far": 0.9}}),
            "half": ((10, 0), {"go": "a"}),
            "far": ((20, 0), {"go": "a"}),
        }
    )
    vehicle = Vehicle((0, 0, 0), model)
    vehicle.order(ACT, "go")
    vehicle.fly((10, 0, 0))
    vehicle.stay(pause)
    vehicle.fly()
    assert vehicle.reports[0] == (state, "arrived")


def test_states_that_share_a_position_are_told_apart_by_the_action():
    model = places(
        {
            "a": ((0, 0), {"go": {"b tired": 0.3, "b": 0.7}}),
            "b tired": ((20, 0), {"go": "a"}),
            "b landed": ((20, 0), {"go": "a"}),
            "b": ((20, 0), {"land": "b landed"}),
        }
    )
    vehicle = Vehicle((0, 0, 0), model)
    vehicle.order(ACT, "go")
    vehicle.fly()
    vehicle.order(ACT, "land")
    vehicle.stay(1.1)
    vehicle.order(HOLD)
    vehicle.stay(5)
    assert vehicle.reports == [("b", "arrived"), ("b landed", "arrived")]


def test_height_counts_on_a_map_with_several():
    model = places({"up": ((0, 0, 0), {"dive": "down"}), "down": ((0, 0, -30), {"rise": "up"})})
    vehicle = Vehicle((0, 0, -1), model)
    vehicle.order(ACT, "dive")
    vehicle.fly()
    assert vehicle.reports == [("down", "arrived")]
    assert vehicle.position[2] == pytest.approx(-28, abs=0.21)


def test_a_radius_larger_than_the_move_does_not_end_it_at_once():
    vehicle = Vehicle((15, 15, -5), arrival_radius=50)
    vehicle.order(ACT, "east")
    assert vehicle.fly() == pytest.approx(6, abs=0.21)


@pytest.mark.parametrize("command", [RECHARGE, DONE])
def test_charging_begins_at_the_dock_itself_and_ends_with_the_next_move(command):
    vehicle = Vehicle((9, 5, -5), dock_radius=0.5)
    vehicle.order(command)
    assert vehicle.tracker.goal.position == (5, 5, -5)
    vehicle.fly((5.6, 5, -5))
    assert not vehicle.tracker.charging
    vehicle.at((5.4, 5, -5))
    vehicle.at((5.6, 5, -5))
    assert vehicle.tracker.charging
    assert vehicle.order(ACT, "east")
    assert not vehicle.tracker.charging
    assert vehicle.reports == []


def test_a_move_to_a_dock_ends_close_enough_to_charge():
    vehicle = Vehicle((15, 5, -5), dock_radius=0.5)
    vehicle.order(ACT, "west")
    vehicle.fly()
    vehicle.order(RECHARGE)
    assert vehicle.tracker.charging


def test_a_vehicle_that_is_pushed_off_the_dock_stops_charging_and_says_so():
    vehicle = Vehicle((5, 5, -5), default_timeout=3)
    vehicle.order(RECHARGE)
    vehicle.at((9, 5, -5))
    vehicle.stay(3)
    assert not vehicle.tracker.charging
    assert "4.0 m from the dock" in vehicle.tracker.problem
    vehicle.fly()
    assert (vehicle.tracker.charging, vehicle.tracker.problem) == (True, "")


@pytest.mark.parametrize("command", [HOLD, 99])
def test_hold_stops_a_move_and_does_not_creep(command):
    vehicle = Vehicle((15, 15, -5))
    vehicle.order(ACT, "east")
    vehicle.fly((18, 15, -5))
    vehicle.order(command)
    goal = vehicle.tracker.goal
    vehicle.at((15, 17, -5))
    vehicle.order(command)
    vehicle.stay(30)
    assert vehicle.tracker.goal == goal
    assert goal.position == pytest.approx((18, 15, -5))
    assert (vehicle.reports, vehicle.tracker.charging) == ([], False)


def test_a_vehicle_that_is_carried_off_its_station_is_reported():
    vehicle = Vehicle((5, 5, -5))
    vehicle.order(DONE)
    vehicle.at((35, 25, -5))
    assert (vehicle.reports, vehicle.tracker.charging) == ([("r2c3", "strayed")], False)


def test_stale_and_duplicate_decisions_change_nothing():
    vehicle = Vehicle((15, 15, -5))
    assert not vehicle.order(ACT, "west", vehicle.first._replace(stamp=7))
    assert not vehicle.order(ACT, "west", vehicle.first._replace(state="r3c3"))
    assert vehicle.order(ACT, "east")
    goal = vehicle.tracker.goal
    assert not vehicle.order(ACT, "east")
    vehicle.fly()
    assert not vehicle.order(HOLD, update=vehicle.first)
    assert vehicle.tracker.goal is goal


def test_an_unanswered_update_is_repeated_while_the_vehicle_keeps_station():
    vehicle = Vehicle((15, 15, -5))
    vehicle.stay(4.5)
    assert vehicle.updates == [vehicle.first._replace(repeat=True)] * 2
    assert vehicle.tracker.goal.position == (15, 15, -5)
    assert "does not answer" in vehicle.tracker.problem
    assert vehicle.order(ACT, "east", vehicle.first)
    vehicle.stay(10)
    assert (len(vehicle.updates), vehicle.tracker.problem) == (2, "")


def test_a_vehicle_that_reaches_a_dock_charges_even_if_the_planner_is_gone():
    vehicle = Vehicle((15, 5, -5))
    vehicle.order(ACT, "west")
    vehicle.fly()
    vehicle.stay(2.2)
    assert vehicle.tracker.charging
    assert vehicle.tracker.goal.position == (5, 5, -5)


def test_a_new_planner_hears_from_a_waiting_vehicle_and_not_from_a_moving_one():
    vehicle = Vehicle((5, 5, -5))
    vehicle.order(RECHARGE)
    vehicle.tracker.ask_again()
    vehicle.stay(1)
    assert (vehicle.reports, vehicle.tracker.charging) == ([("r0c0", "repeat")], True)
    vehicle.order(ACT, "east")
    vehicle.tracker.ask_again()
    vehicle.fly()
    vehicle.stay(1)
    assert vehicle.reports[1:] == [("r0c1", "arrived")]


def test_an_action_from_another_map_is_reported_and_the_vehicle_holds():
    vehicle = Vehicle((15, 15, -5))
    vehicle.order(ACT, "sideways")
    assert "no action 'sideways'" in vehicle.tracker.problem
    assert vehicle.tracker.goal.position == (15, 15, -5)


@pytest.mark.parametrize(
    ("pose", "problem"),
    [
        ((math.nan, 15, -5), "not a position"),
        ((25, 15, math.nan), "not a position"),
        ((25, -math.inf, -5), "not a position"),
        ((1e308, 1e308, 0), "not a position"),
        ((25, 61, -5), "off the map"),
        ((45, 45, -5), "in an obstacle"),
    ],
)
def test_a_bad_pose_is_reported_and_ends_no_move(pose, problem):
    vehicle = Vehicle((15, 15, -5))
    vehicle.order(ACT, "east")
    goal = vehicle.tracker.goal
    vehicle.at(pose)
    vehicle.stay(20)
    assert problem in vehicle.tracker.problem
    assert vehicle.reports == []
    assert vehicle.tracker.goal is goal
    vehicle.at((25, 15, -5))
    assert (vehicle.reports, vehicle.tracker.problem) == ([("r1c2", "arrived")], "")


def test_no_move_begins_while_the_pose_is_silent():
    vehicle = Vehicle((5, 5, -5))
    vehicle.order(RECHARGE)
    assert not vehicle.tracker.is_pose_silent(vehicle.now + 4)
    vehicle.now += 6
    assert vehicle.tracker.is_pose_silent(vehicle.now)
    assert "no pose" in vehicle.tracker.problem
    assert not vehicle.order(ACT, "east")
    assert vehicle.tracker.charging
    assert vehicle.at((5, 5, -5)).stamp > vehicle.first.stamp
    assert vehicle.order(ACT, "east")


def test_a_paused_clock_times_nothing_out_and_repeats_no_stamp():
    vehicle = Vehicle((15, 15, -5))
    vehicle.order(ACT, "east")
    assert not any(vehicle.tracker.observe(100.0, (15, 15, -5)) for _ in range(1000))
    assert vehicle.tracker.observe(100.0, (25, 15, -5)).stamp == vehicle.first.stamp + 1


def test_a_rewound_clock_starts_afresh():
    vehicle = Vehicle((15, 15, -5))
    vehicle.order(ACT, "east")
    vehicle.now = 0.9
    update = vehicle.at((5, 5, -5))
    assert (update.state, update.stamp, cause_of(update)) == ("r0c0", 10**9, "arrived")
    assert not vehicle.order(ACT, "east", vehicle.first)
    assert vehicle.order(ACT, "north")
