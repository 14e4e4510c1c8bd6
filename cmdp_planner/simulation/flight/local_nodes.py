"""The two nodes' logic in this process, with all that a fault or an operator can do to them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Protocol

from cmdp_planner.execution.battery.readings import BatterySettings
from cmdp_planner.execution.executive import Executive
from cmdp_planner.execution.monitors import MONITORS
from cmdp_planner.execution.monitors.monitor import Monitor
from cmdp_planner.execution.progress.codec import CheckpointCodec
from cmdp_planner.execution.replanning import Job, Replanner
from cmdp_planner.execution.situation import Order
from cmdp_planner.guidance.settings import TrackerSettings
from cmdp_planner.guidance.tracker import Tracker
from cmdp_planner.maps.packing import pack_map
from cmdp_planner.simulation.flight.loop import Nodes
from cmdp_planner.simulation.flight.scene import Scene
from cmdp_planner.simulation.flight.signals import Published, Sensed
from cmdp_planner.simulation.flight.world import DOCK_RADIUS
from cmdp_planner.simulation.onboard import OnBoard


class ControlledNodes(Nodes, Protocol):
    """What the faults need of the nodes. Each call has its like among processes and services."""

    def kill_planner(self, *, stale_level: bool = False) -> None:
        """With `stale_level`, the progress file that it leaves tells of a full pack."""

    def restart_planner(self, *, resume: bool = True, scene: Scene | None = None) -> None:
        """With `resume`, from its progress file. With `scene`, on that scene's map."""

    def kill_adapter(self) -> None: ...

    def restart_adapter(self) -> None: ...

    def set_active(self, *, active: bool) -> None: ...

    def order(self, order: Order) -> None: ...

    def override(self, why: str) -> None:
        """It is latched, so a planner that starts later hears it too."""

    def reset_gauge(self) -> None: ...


class LocalNodes(OnBoard):
    """Plans arrive one step after they are asked for, as from a thread.

    Args:
        adapter: changes to the adapter's settings.
    """

    def __init__(
        self,
        scene: Scene,
        battery: BatterySettings,
        *,
        adapter: dict[str, Any] | None = None,
        attempt: bool = False,
        monitors: Sequence[type[Monitor]] = MONITORS,
    ) -> None:
        self._scene, self._battery = scene, battery
        self._attempt, self._monitors = attempt, monitors
        given = TrackerSettings(dock_radius=DOCK_RADIUS * 2 / 3, default_speed=scene.speed)
        self._settings = replace(given, **(adapter or {}))
        self._jobs: list[Job] = []
        self._calls: list[Callable[[Executive, float], Any]] = []  # for the next step
        self._saved, self._override = b"", ""
        self.job = ""
        super().__init__(self._new_executive(), self.new_tracker())

    def exchange(self, now: float, sensed: Sensed) -> Published:
        calls, jobs = self._calls, list(self._jobs)
        self._calls, self._jobs[:] = [], []
        if (executive := self.executive) is not None:
            for call in calls:
                self.deliver(now, call(executive, now))
            for job in jobs:
                job.run()
                self.deliver(now, executive.finish(now, job))
        return super().exchange(now, sensed)

    def new_tracker(self) -> Tracker:
        return Tracker(self._scene.model, self._settings, self.job)

    def kill_planner(self, *, stale_level: bool = False) -> None:
        if self.executive is not None:
            checkpoint = self.executive.checkpoint()
            if stale_level:
                checkpoint = checkpoint._replace(level=self._scene.model.capacity, ceiling=1.0)
            self._saved = self._codec().encode(checkpoint)
        self.executive, self._jobs[:] = None, []

    def restart_planner(self, *, resume: bool = True, scene: Scene | None = None) -> None:
        if scene is not None:
            self._scene, self._saved, self.job = scene, b"", pack_map(scene.model).id
            self.tracker.take_job(scene.model, self.job)
        self._jobs.clear()
        self.executive = self._new_executive()
        if resume and self._saved:
            self.executive.restore(self._codec().decode(self._saved))
        if self._override:
            self.override(self._override)
        self.tracker.ask_again()

    def kill_adapter(self) -> None:
        self.adapter_lives = False

    def restart_adapter(self) -> None:
        self.tracker, self.adapter_lives = self.new_tracker(), True

    def set_active(self, *, active: bool) -> None:
        self._calls.append(Executive.activate if active else lambda node, _: node.deactivate())

    def order(self, order: Order) -> None:
        self._calls.append(lambda executive, now: executive.on_order(now, order))

    def override(self, why: str) -> None:
        self._override = why
        self._calls.append(lambda executive, now: executive.on_override(now, why))

    def reset_gauge(self) -> None:
        self._calls.append(Executive.reset_gauge)

    def _new_executive(self) -> Executive:
        return Executive(
            self._scene.plan,
            self._battery,
            replanner=Replanner(attempt=self._attempt),
            submit=self._jobs.append,
            monitors=self._monitors,
        )

    def _codec(self) -> CheckpointCodec:
        return CheckpointCodec(self._scene.model, self._scene.plan.mission, self._battery)
