"""Whole missions of a floor robot, with config/nav2.yaml and in simulated time."""

import math

import pytest

from cmdp_planner.decision import Command
from cmdp_planner.guidance.dispatcher import Dispatcher, Task
from cmdp_planner.guidance.tracker import Tracker
from cmdp_planner.installation import config_path
from cmdp_planner.link import Cause
from cmdp_planner.settings.adapter import AdapterSettings
from cmdp_planner.settings.declaration import ParameterError, from_values
from cmdp_planner.settings.parameter_file import read_parameters
from cmdp_planner.settings.planner import PlannerSettings
from cmdp_planner.settings.planner_setup import PlannerSetup
from cmdp_planner.simulation.battery import SimulatedBattery
from cmdp_planner.simulation.flight.signals import Sensed
from cmdp_planner.simulation.onboard import OnBoard
from test.guidance.floor_robot import DOCK, TARGET, FloorRobot, write_room

PERIOD = 0.1


def preset(kind, node, **values):
    return from_values(kind, read_parameters(config_path("nav2.yaml"), node) | values)


class Run:
    """It is the dispatcher's servers, too."""

    def __init__(self, folder, charge=0.96, docks=("r2c1=home",)):
        room = str(write_room(folder))
        setup = PlannerSetup(preset(PlannerSettings, "/cmdp_planner", map=room))
        settings = preset(AdapterSettings, "/cmdp_adapter", map=room, **{"nav2.docks": docks})
        self.tracker = Tracker(setup.model, settings.tracker)
        self.board = OnBoard(setup.executive(), self.tracker)
        self.dispatcher = Dispatcher(self.tracker, self, settings.nav2.berths(setup.model), 1.0)
        self.robot, self.battery = FloorRobot(charge, has_docking=bool(docks)), SimulatedBattery()
        self.now, self.is_cancelled, self.hangs = 0.0, False, False
        self.problems, self.timeouts = set(), set()

    def send(self, errand):
        self.is_cancelled = False
        self.robot.begin(errand.task.value, errand.goal.position[:2])

    def cancel(self):
        self.is_cancelled = True
        self.robot.stop()

    def step(self):
        self.now += PERIOD
        robot, dispatcher, tracker = self.robot, self.dispatcher, self.tracker
        robot.wants_charge = tracker.charging
        if dispatcher.running and self.hangs:
            pass
        elif (end := robot.step(PERIOD)) in ("", "NONE"):
            dispatcher.succeed()
        elif dispatcher.running and (end or self.is_cancelled):
            dispatcher.fail(end)
        else:
            dispatcher.hear()
        self.battery.fraction = robot.charge
        pose = dispatcher.shown((*robot.position, 0.0))
        self.board.exchange(self.now, Sensed(self.battery.messages(self.now), pose))
        dispatcher.step(self.now)
        self.problems |= {tracker.problem, dispatcher.problem} - {""}
        update = tracker.update
        if update and update.interruption and update.interruption.cause == Cause.TIMED_OUT:
            self.timeouts.add(update.stamp)

    def until(self, condition, seconds=120):
        deadline = self.now + seconds
        while not condition():
            assert self.now < deadline, (self.robot.position, self.problems)
            self.step()

    def is_done(self):
        decision = self.board.executive.decision
        return decision and decision.command == Command.DONE and not self.dispatcher.running

    def task(self):
        return self.dispatcher.running and self.dispatcher.running.task


@pytest.mark.parametrize("charge", [0.96, 0.5])
def test_a_robot_undocks_visits_its_target_and_docks_at_the_wall(tmp_path, charge):
    run = Run(tmp_path, charge)
    run.until(lambda: run.task() == Task.UNDOCK)
    assert run.robot.charge > 0.94
    run.until(run.is_done)
    robot = run.robot
    assert (robot.visited(TARGET), robot.is_docked, robot.dragged_off_the_dock) == (
        True,
        True,
        False,
    )
    assert (robot.tasks.count("undock_robot"), run.problems, run.timeouts) == (1, set(), set())


def test_with_no_docking_server_it_drives_up_to_the_dock_and_asks_for_charge(tmp_path):
    run = Run(tmp_path, 0.5, docks=())
    run.until(lambda: run.is_done() and run.tracker.charging)
    assert (run.robot.visited(TARGET), run.problems, run.timeouts) == (True, set(), set())
    assert set(run.robot.tasks) == {"navigate_to_pose"}


def test_charge_stays_true_while_docking_backs_away_to_its_staging_pose(tmp_path):
    run = Run(tmp_path)
    run.until(lambda: run.robot.visited(TARGET) and run.tracker.charging)
    furthest = 0
    while not run.robot.is_docked:
        run.step()
        furthest = max(furthest, math.dist(run.robot.position, DOCK))
        assert run.tracker.charging
    assert furthest >= 0.69


def test_failed_docking_is_reported_ends_the_charge_and_is_tried_again(tmp_path):
    run = Run(tmp_path)
    run.robot.failing_docks = 2
    run.until(lambda: run.dispatcher.problem == "dock_robot FAILED_TO_DETECT_DOCK")
    run.until(lambda: not run.tracker.charging, seconds=1)
    run.until(lambda: run.robot.is_docked and run.tracker.charging)
    assert (run.robot.tasks.count("dock_robot"), run.dispatcher.problem) == (3, "")


def test_an_abort_times_the_move_out_at_once_and_the_planner_finds_a_way_round(tmp_path):
    run = Run(tmp_path)
    run.robot.is_blocked = lambda at: 2.0 < at[0] < 2.5 and at[1] < 2.0
    run.until(lambda: run.dispatcher.problem)
    assert len(run.timeouts) == 1
    run.until(lambda: run.robot.visited(TARGET))


def test_the_errand_is_cancelled_when_the_goals_stop(tmp_path):
    run = Run(tmp_path)
    run.until(lambda: run.robot.position[0] > 2)
    run.board.executive, run.hangs = None, True
    run.until(lambda: run.tracker.goal is None)
    assert run.is_cancelled
    run.hangs, tasks = False, len(run.robot.tasks)
    run.until(lambda end=run.now + 20: run.now > end)
    assert (run.dispatcher.running, len(run.robot.tasks)) == (None, tasks)


def test_the_adapter_docks_the_robot_when_the_planner_has_died(tmp_path):
    run = Run(tmp_path)
    run.until(lambda: run.robot.position[0] > 2)
    run.board.executive = None
    run.until(lambda: run.robot.is_docked and run.tracker.charging)


def test_a_server_that_hangs_is_named_and_asked_again(tmp_path):
    run = Run(tmp_path, 0.5)
    run.hangs = True
    run.until(lambda: "dock_robot has been silent" in run.dispatcher.problem, seconds=130)
    run.hangs = False
    run.until(run.is_done)


def test_a_robot_that_is_carried_off_its_dock_counts_as_there_no_longer(tmp_path):
    run = Run(tmp_path, 0.5)
    run.until(lambda: run.tracker.charging and not run.dispatcher.running)
    run.robot.position, run.robot.is_docked = (3.75, 0.75), False
    run.until(lambda: not run.tracker.charging, seconds=6)
    run.until(run.is_done)
    assert run.robot.is_docked


@pytest.mark.parametrize(
    ("docks", "message"),
    [
        (["home"], r"not 'home'; the map's reload states are r2c1 at \(0.4, 1.2\)"),
        (["r3c3=home"], "takes RELOAD_STATE=DOCK_ID"),
        (["r2c1="], "takes RELOAD_STATE=DOCK_ID"),
        (["r2c1=a", "r2c1 = b"], "names r2c1 twice"),
    ],
)
def test_a_wrong_dock_is_named(tmp_path, docks, message):
    with pytest.raises(ParameterError, match=message):
        Run(tmp_path, docks=docks)
