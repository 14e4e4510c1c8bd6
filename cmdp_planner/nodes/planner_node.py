"""The planner as a lifecycle node: configuring plans the mission, and activating flies it."""

from __future__ import annotations

import traceback

from rclpy.lifecycle import LifecycleNode, LifecycleState, TransitionCallbackReturn

from cmdp_planner.errors import CmdpError
from cmdp_planner.nodes.markers import Markers
from cmdp_planner.nodes.parameters import declare
from cmdp_planner.nodes.planner_flight import Flight
from cmdp_planner.nodes.planner_settings import Settings


class PlannerNode(LifecycleNode):
    def __init__(self) -> None:
        self._flight: Flight | None = None  # first: rclpy destroys a half-made node too
        super().__init__("cmdp_planner")
        self._settings = declare(self, Settings)
        self._markers = Markers(self, self._settings.frame_id) if self._settings.markers else None
        if self._settings.autostart:
            self._configure()  # outside the transition, which would swallow the error
            self.trigger_configure()
            self.trigger_activate()

    def on_configure(self, _state: LifecycleState) -> TransitionCallbackReturn:
        try:
            self._configure()
        except CmdpError as error:
            self.get_logger().error(str(error))
            return TransitionCallbackReturn.FAILURE
        except Exception:
            self.get_logger().fatal(traceback.format_exc())  # rclpy would drop it unseen
            raise
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, _state: LifecycleState) -> TransitionCallbackReturn:
        if self._flight is not None:
            self._flight.activate()
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, _state: LifecycleState) -> TransitionCallbackReturn:
        if self._flight is not None:
            self._flight.deactivate()
        return TransitionCallbackReturn.SUCCESS

    def on_cleanup(self, _state: LifecycleState) -> TransitionCallbackReturn:
        self._close()
        return TransitionCallbackReturn.SUCCESS

    def on_shutdown(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self.on_cleanup(state)

    def on_error(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self.on_cleanup(state)

    def destroy_node(self) -> None:
        self._close()
        super().destroy_node()

    def _configure(self) -> None:
        if self._flight is None:
            self._flight = Flight(self, self._settings, self._parameter_overrides, self._markers)

    def _close(self) -> None:
        flight, self._flight = self._flight, None
        if flight is not None:
            flight.close()
