"""The campaign's world and judge, around the real planner and adapter."""

from __future__ import annotations

import os
import random
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Literal

from cmdp_planner.errors import CmdpError
from cmdp_planner.geometry import Point
from cmdp_planner.guidance.locator import Locator
from cmdp_planner.maps.packing import pack_map
from cmdp_planner.nodes.common.processes import Domain
from cmdp_planner.nodes.common.running import naming_the_ros_extra
from cmdp_planner.settings.adapter import AdapterSettings
from cmdp_planner.settings.declaration import from_values
from cmdp_planner.settings.planner import PlannerSettings
from cmdp_planner.settings.planner_setup import PlannerSetup
from cmdp_planner.simulation.flight.faults.stage import Stage
from cmdp_planner.simulation.flight.judge import Breach, Judge
from cmdp_planner.simulation.flight.loop import Flight
from cmdp_planner.simulation.flight.parts import Battery, Driver, Pack, Vehicle
from cmdp_planner.simulation.flight.scene import Scene
from cmdp_planner.simulation.flight.signals import Sensed
from cmdp_planner.simulation.flight.world import World
from cmdp_planner.simulation.map_scene import follow_the_forecast, scene_of_map
from cmdp_planner.testing.faults import fault_named
from cmdp_planner.testing.parameters import NODES, node_parameters
from cmdp_planner.testing.report import log_tails, timeline

__tracebackhide__ = True  # pytest shows the test's own line, and the message

NodeName = Literal["planner", "adapter"]

_PERIOD = 0.5  # simulated seconds
_SHORTEST_PERIOD = 0.01  # on the wall clock
_CLOCKS = ("simulated", "wall")
_SERVICES = ("pause", "resume", "return_home", "reset_gauge", "reset_monitors")


class Rig:
    """The planner and the adapter as processes on a free loopback domain, ready to fly.

    Nothing moves outside `run` and `run_until`, which raise `AssertionError` as soon as a rule is
    broken. Bad input, or a process that fails, is a `CmdpError`. Without the fixture, use `with`.

    Args:
        planner, adapter: parameters by their dotted names, on top of `params_file`.
        vehicle, battery: "external" if it publishes its own topic. By default, as the map says.
        clock: by default "simulated", or "wall" if anything is external.
        allow: the rules that this flight may break.
        seed: fixes the weather, the docks' luck and the faults.
    """

    def __init__(
        self,
        map_file: str | os.PathLike[str],
        *,
        params_file: str | os.PathLike[str] | None = None,
        planner: Mapping[str, object] | None = None,
        adapter: Mapping[str, object] | None = None,
        vehicle: Vehicle | Literal["external"] | None = None,
        battery: Battery | Literal["external"] | None = None,
        clock: Literal["simulated", "wall"] | None = None,
        allow: Collection[Breach] = (),
        seed: int = 0,
    ) -> None:
        self._external = _external_parts(vehicle=vehicle, battery=battery)
        self._simulated = _is_simulated(clock, self._external)
        self._allowed, self._seed = {Breach(breach) for breach in allow}, seed
        self._events: list[tuple[float, str]] = []
        self._wall_start: float | None = None
        with ExitStack() as cleanup, naming_the_ros_extra():
            self._domain = cleanup.enter_context(Domain())
            self._parameters = node_parameters(
                Path(map_file),
                None if params_file is None else Path(params_file),
                {"planner": planner, "adapter": adapter},
                self._domain.folder / "progress",
            )
            self._adapter = from_values(AdapterSettings, self._parameters["adapter"])
            self._start(cleanup, vehicle, battery)
            self._cleanup = cleanup.pop_all()

    def __enter__(self) -> Rig:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def run(self, seconds: float) -> None:
        self._fly(bool, seconds)

    def run_until(self, condition: Callable[[], object], *, within: float = 3600.0) -> None:
        """It fails if that takes more than so many seconds of the rig's clock."""
        if not self._fly(condition, within):
            raise AssertionError(f"the condition was not met within {within:g} s; {self._now()}")

    def inject(self, fault: str) -> None:
        """It begins at the next step, or at its first chance after that."""
        found = fault_named(fault, self._world.scene, self._external)
        stage = Stage(self._world, self._nodes, random.Random(f"{fault} {self._seed}"))
        self._scripts.append(found.play(stage))
        self._events.append((self.time, f"inject {fault}"))

    def kill(self, node: NodeName) -> None:
        """With SIGKILL."""
        self._interfere("kill", node, NODES)
        self._nodes.kill(node)
        if node == "planner":  # with no adapter, nobody is left to save the vehicle
            self._world.fault_shows()

    def restart(self, node: NodeName) -> None:
        """Kill it if it runs, and start it again. It reads its files anew."""
        self._interfere("restart", node, NODES)
        if node == "planner":
            setup = self._read_map()
            is_same_job = pack_map(setup.model).id == pack_map(self._world.scene.model).id
            if not (is_same_job and setup.settings.progress_file):
                self._world.scene = self._scene_of(setup)
        self._nodes.restart(node)

    def call(self, service: str) -> None:
        """One of the planner's services that take no argument, such as "return_home"."""
        self._interfere("call", service, _SERVICES)
        if not (answer := self._nodes.call(service)).success:
            raise AssertionError(f"the planner refused {service}: {answer.message}")

    def start(self, command: Sequence[str | os.PathLike[str]]) -> None:
        """Run a program, such as a driver, on the rig's domain. It ends with the rig."""
        if isinstance(command, str) or not command:
            raise CmdpError(f"a command is a list of its words, not {command!r}")
        self._domain.run(command, name=Path(command[0]).name)

    def report(self) -> str:
        """The course of the flight, and the end of each process's log. It is for people."""
        flight = timeline(self._flight.moments, self._events)
        return f"{flight}\n{log_tails(self._domain.processes)}"

    @property
    def node(self) -> Any:
        """An rclpy node on the domain, for the test's own topics. It is spun during a run."""
        return self._node

    @property
    def time(self) -> float:
        """Seconds since the first run began."""
        return self._world.time

    @property
    def position(self) -> Point:
        """The true one, in the map's frame."""
        return self._world.position

    @property
    def charge(self) -> float:
        """The true share of the pack."""
        return self._world.charge

    @property
    def lowest_charge(self) -> float:
        return min(self._judge.lowest, self.charge)

    @property
    def is_charging(self) -> bool:
        """Whether it is at a dock that works, and asks for charge."""
        return self._world.is_charging

    @property
    def is_done(self) -> bool:
        """Whether the planner has said DONE."""
        return self._flight.is_done

    @property
    def status(self) -> Any:
        """The latest `cmdp_planner/Status`; None while there is no planner."""
        return self._nodes.wiring.status

    @property
    def decision(self) -> Any:
        """The latest `cmdp_planner/Decision`; None until this planner has made one."""
        return self._nodes.wiring.decision

    @property
    def breaches(self) -> set[Breach]:
        """The rules that have been broken, allowed or not."""
        breaches = self._judge.breaches
        if len(self._events) > 1:  # the perfect pilot takes over before later faults are known
            breaches.discard(Breach.NEEDLESS_LOSS)
        return breaches

    def _start(self, cleanup: ExitStack, vehicle: Any, battery: Any) -> None:
        from cmdp_planner.nodes.rig.bench import BenchBattery, BenchVehicle
        from cmdp_planner.nodes.rig.dds_nodes import EPOCH, DdsNodes
        from cmdp_planner.nodes.rig.wiring import Wiring

        setup = self._read_map()
        scene = self._scene_of(setup)
        self._node, executor = cleanup.enter_context(self._domain.node("cmdp_rig"))
        self._bench: list[BenchVehicle | BenchBattery] = []
        if "vehicle" in self._external:
            self._bench.append(vehicle := BenchVehicle(self._node, self._adapter, scene))
        if "battery" in self._external:
            self._bench.append(battery := BenchBattery(self._node, setup.settings.battery))
        kind = _WorldWithoutPose if "vehicle" in self._external else World
        battery = battery or Pack(scene.pack_wh, Driver.TRUTHFUL)
        self._world = kind(
            scene, vehicle, battery, seed=self._seed, period=_PERIOD, hurries=self._simulated
        )
        self._world.troubles = 0
        self._scripts = [follow_the_forecast(self._world)]

        wiring = Wiring(self._node, self._adapter, setup.settings.battery)
        self._nodes = DdsNodes(
            self._domain, self._node, executor, wiring, self._parameters, simulated=self._simulated
        )
        self._flight = Flight(self._world, self._nodes, EPOCH)
        spacing, is_grid = Locator(scene.model).spacing, scene.model.layout is not None
        radius = self._adapter.tracker.for_spacing(spacing, grid=is_grid).arrival_radius
        self._judge = Judge(self._flight.moments, radius)

    def _read_map(self) -> PlannerSetup:
        given = self._parameters["planner"]
        return PlannerSetup(from_values(PlannerSettings, given), given)

    def _scene_of(self, setup: PlannerSetup) -> Scene:
        speed = self._adapter.default_speed
        return scene_of_map(setup.model, setup.mission, setup.settings.battery, speed)

    def _interfere(self, verb: str, name: str, choices: Collection[str]) -> None:
        """From now on, an alarm is not a false one."""
        if name not in choices:
            raise CmdpError(f"{verb} takes one of {', '.join(choices)}, not {name!r}")
        self._events.append((self.time, f"{verb} {name}"))
        self._world.troubles = None

    def _fly(self, condition: Callable[[], object], seconds: float) -> bool:
        for part in self._bench:
            self._nodes.wait_for(lambda: not part.awaited, part.awaited)  # noqa: B023
        end = self.time + seconds
        while not condition():
            if self._world.has_ended:
                raise AssertionError(f"the pack is empty; {self._now()}")
            if self.time >= end:
                return False
            self._step()
            if broken := sorted(self.breaches - self._allowed, key=list(Breach).index):
                rules = "; ".join(f"{breach.name}: {breach.value}" for breach in broken)
                raise AssertionError(f"{rules}; {self._now()}")
        return True

    def _step(self) -> None:
        if not self._simulated:
            self._keep_up_with_the_wall()
        steps = len(self._flight.moments)
        self._flight.run(_PERIOD, self._scripts, lambda: len(self._flight.moments) > steps)

    def _keep_up_with_the_wall(self) -> None:
        """The next step makes up for the time that the last one took, or the test between runs."""
        if not self._flight.moments:
            self._world.period = _SHORTEST_PERIOD
            return
        if self._wall_start is None:  # the first step also waits for the nodes to meet
            self._wall_start = time.monotonic() - self.time
        self._world.period = max(time.monotonic() - self._wall_start - self.time, _SHORTEST_PERIOD)

    def _now(self) -> str:
        x, y, z = self.position
        text = f"at {self.time:.1f} s it is at ({x:.0f}, {y:.0f}, {z:.0f}) with {self.charge:.0%}"
        for published, _ in self._flight.moments[-1:]:
            said = (published.status.reason, *published.warnings, published.adapter_problem)
            text += f", guarantee {published.status.guarantee.name}"
            text += "".join(f"\n  {words}" for words in said if words)
        return text


class _WorldWithoutPose(World):
    """Its vehicle publishes its own."""

    def sense(self) -> Sensed:
        return Sensed(super().sense().battery)


def _external_parts(**parts: object) -> list[str]:
    named = {name: part for name, part in parts.items() if isinstance(part, str)}
    for name, part in named.items():
        if part != "external":
            raise CmdpError(f"{name} takes an object or 'external', not {part!r}")
    return list(named)


def _is_simulated(clock: str | None, external: Sequence[str]) -> bool:
    if clock not in (None, *_CLOCKS):
        raise CmdpError(f"clock is {' or '.join(map(repr, _CLOCKS))}, not {clock!r}")
    if external and clock == "simulated":
        raise CmdpError(f"an external {external[0]} keeps its own time, so it needs the wall clock")
    return not external and clock != "wall"
