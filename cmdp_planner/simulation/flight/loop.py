"""The flight loop: the world is sensed, the nodes answer, and the world obeys."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Generic, Protocol, TypeVar

from cmdp_planner.decision import Command, Guarantee
from cmdp_planner.simulation.flight.signals import Moment, Published, Sensed, Truth

# A script is advanced once before each step, and acts on the flight as it likes.
Script = Iterator[None]


class Simulation(Protocol):
    """A vehicle, its battery and its surroundings."""

    @property
    def time(self) -> float: ...

    @property
    def has_ended(self) -> bool: ...

    def sense(self) -> Sensed: ...

    def step(self, published: Published) -> Truth:
        """Obey the goal and the charger's switch for one period of the simulation's choosing."""


class Nodes(Protocol):
    """The planner and the adapter, in this process or behind DDS."""

    def exchange(self, now: float, sensed: Sensed) -> Published: ...


SimulationT = TypeVar("SimulationT", bound=Simulation)
NodesT = TypeVar("NodesT", bound=Nodes)
_FlightT = TypeVar("_FlightT", bound="Flight")  # type: ignore[type-arg]


class Flight(Generic[SimulationT, NodesT]):
    """`epoch` is the nodes' clock at the start."""

    def __init__(self, world: SimulationT, nodes: NodesT, epoch: float = 0.0) -> None:
        self.world, self.nodes, self._epoch = world, nodes, epoch
        self.moments: list[Moment] = []

    @property
    def now(self) -> float:
        return self._epoch + self.world.time

    @property
    def is_done(self) -> bool:
        """Whether the planner has said so."""
        decision = self.moments[-1].published.decision if self.moments else None
        return decision is not None and decision.command == Command.DONE

    @property
    def promises(self) -> list[Guarantee]:
        """One for each step."""
        return [moment.published.status.guarantee for moment in self.moments]

    @property
    def said(self) -> list[str]:
        """Every warning of the planner."""
        return [text for moment in self.moments for text in moment.published.warnings]

    def run(
        self: _FlightT,
        seconds: float,
        scripts: Iterable[Script] = (),
        until: Callable[[], object] = bool,
    ) -> _FlightT:
        """Fly for so long at most, and not past an empty pack or a landing by the failsafe."""
        world, scripts, end = self.world, list(scripts), self.world.time + seconds
        while world.time < end and not world.has_ended and not until():
            for script in scripts:
                next(script, None)
            published = self.nodes.exchange(self.now, world.sense())
            self.moments.append(Moment(published, world.step(published)))
        return self
