"""One flight: the world, the two nodes' logic, the faults that act on them, and the judge."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import replace
from typing import Any

from benchmarks.campaign.judge import Judge
from benchmarks.campaign.maps import Scene
from benchmarks.campaign.world import DOCK_RADIUS, World
from cmdp_planner.decision import Command, Guarantee
from cmdp_planner.execution.battery.readings import Reading
from cmdp_planner.execution.executive import Executive
from cmdp_planner.execution.monitors import MONITORS
from cmdp_planner.execution.monitors.monitor import Monitor
from cmdp_planner.execution.progress.checkpoint import CheckpointCodec
from cmdp_planner.execution.replanning import Job, Replanner
from cmdp_planner.guidance.moves import Goal
from cmdp_planner.guidance.settings import TrackerSettings
from cmdp_planner.guidance.tracker import Tracker
from cmdp_planner.settings.planner import BatteryParameters
from cmdp_planner.simulation.onboard import OnBoard

# A fault is a generator that is advanced once a step, and acts on the flight as it likes.
Script = Generator[None, None, None]

STEP = 1.0  # seconds
_EPOCH = 1000.0  # the nodes' clock at the start


class CampaignFlight:
    """Plans arrive one step after they are asked for, as from a thread.

    Args:
        streams: False sends each goal once.
    """

    def __init__(
        self,
        scene: Scene,
        *,
        has_failsafe: bool = False,
        streams: bool = True,
        attempt: bool = False,
        monitors: Sequence[type[Monitor]] = MONITORS,
        battery: dict[str, Any] | None = None,
        adapter: dict[str, Any] | None = None,
    ) -> None:
        self.scene, self.world = scene, World(scene, has_failsafe and streams)
        self._streams, self._attempt, self._monitors = streams, attempt, monitors
        self._battery = BatteryParameters(reserve=scene.reserve, full=scene.full, **(battery or {}))
        given = TrackerSettings(dock_radius=DOCK_RADIUS * 2 / 3, default_speed=scene.speed)
        self._settings = replace(given, **(adapter or {}))
        self._jobs: list[Job] = []
        self._sent: Goal | None = None
        self._saved = b""
        self.board = OnBoard(self._new_executive(), self.new_tracker())
        self.adapter_lives = True
        self.judge = Judge(self.world, self.board.tracker.settings.arrival_radius)
        self.said: list[str] = []  # every warning
        self.promises: list[Guarantee] = []  # one for each step

    @property
    def now(self) -> float:
        return _EPOCH + self.world.time

    @property
    def executive(self) -> Executive:
        assert self.board.executive is not None
        return self.board.executive

    @property
    def is_done(self) -> bool:
        """Whether the planner has said so."""
        decision = None if self.board.executive is None else self.board.executive.decision
        return decision is not None and decision.command == Command.DONE

    def new_tracker(self) -> Tracker:
        return Tracker(self.scene.model, self._settings)

    def kill_planner(self, **changes: Any) -> None:
        """`changes` are made to the checkpoint that it leaves."""
        if self.board.executive is not None:
            self._saved = self._codec().encode(self.executive.checkpoint()._replace(**changes))
        self.board.executive, self._jobs[:] = None, []

    def restart_planner(self, *, resume: bool = True) -> None:
        """With `resume`, from the progress file that it left."""
        self.board.executive = self._new_executive()
        if resume:
            self.executive.restore(self._codec().decode(self._saved))
        self.board.tracker.ask_again()

    def tell(self, call: Callable[[Executive, float], Any]) -> None:
        """Make a call that may return a decision, if the planner lives."""
        if self.board.executive is not None:
            self.board.deliver(self.now, call(self.executive, self.now))

    def run(
        self, seconds: float, scripts: Iterable[Script] = (), until: Callable[[], object] = bool
    ) -> CampaignFlight:
        """Fly for so long at most, and not past an empty pack or a landing by the failsafe."""
        world, scripts, end = self.world, list(scripts), self.world.time + seconds
        while world.time < end and world.charge > 0 and not world.has_landed and not until():
            for script in scripts:
                next(script, None)
            self._step()
        return self

    def _step(self) -> None:
        board, world, now = self.board, self.world, self.now
        jobs, self._jobs[:] = list(self._jobs), []
        for job in jobs:
            job.run()
            board.deliver(now, self.executive.finish(now, job))
        if (reading := world.reading()) is not None:
            board.on_battery(now, Reading(reading, voltage=15.0))
        if self.adapter_lives:
            if (pose := world.pose()) is not None:
                board.on_pose(now, pose)
            board.tick(now)
        else:
            self.tell(Executive.on_tick)
        self.promises.append(board.status().guarantee)
        if board.executive is not None:
            self.said += board.executive.take_notices()
            self.judge.hear(board.executive.situation.waypoint, self.promises[-1])
        else:
            self.judge.hear(None, Guarantee.NONE)
        goal = board.tracker.goal if self.adapter_lives else None
        fresh = goal if self._streams or goal is not self._sent else None
        self._sent = goal
        world.step(STEP, fresh, wants_charge=board.tracker.charging)
        self.judge.look()

    def _new_executive(self) -> Executive:
        return Executive(
            self.scene.plan,
            self._battery,
            replanner=Replanner(attempt=self._attempt),
            submit=self._jobs.append,
            monitors=self._monitors,
        )

    def _codec(self) -> CheckpointCodec:
        return CheckpointCodec(self.scene.model, self.scene.plan.mission)
