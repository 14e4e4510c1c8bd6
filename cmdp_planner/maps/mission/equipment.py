"""What a mission has switched on. A flight and a written plan both break off and resume by this."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from cmdp_planner.maps.mission.camera import Camera
from cmdp_planner.maps.mission.loads import Loads
from cmdp_planner.site.drawn import PayloadCommand


class Equipment:
    """The camera and the loads, after some `orders`. `commands` are a briefing's."""

    def __init__(
        self, commands: Sequence[Sequence[PayloadCommand]], orders: Iterable[PayloadCommand] = ()
    ) -> None:
        self.camera, self.loads = Camera(), Loads(commands)
        for order in orders:
            self.obey(order)

    @property
    def is_running(self) -> bool:
        return bool(self.starts())

    @property
    def unfollowed(self) -> list[str]:
        """The outputs of which the mission does not show how to switch them off."""
        return [str(output) for output, off in self.loads.off.items() if off is None]

    def obey(self, order: PayloadCommand) -> None:
        self.camera.obey(order)
        self.loads.obey(order)

    def is_started_by(self, order: PayloadCommand) -> bool:
        """Ask after `obey`."""
        return order in self.camera.starts() or self.loads.switches_on(order)

    def starts(self) -> list[PayloadCommand]:
        return [*self.camera.starts(), *self.loads.starts()]

    def resumption(self) -> list[PayloadCommand]:
        return [*self.camera.settings(), *self.starts()]

    def stops(self) -> list[PayloadCommand]:
        return [*self.loads.stops(), *self.camera.stops()]
