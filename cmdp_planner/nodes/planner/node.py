"""The planner as a lifecycle node: configuring plans the mission, and activating flies it.

An inactive node keeps count of the battery but offers no decision. On activation it answers a
vehicle that is waiting. A paused clock ages no reading and stalls no charge. When the clock goes
back, the mission keeps its progress and the next reading sets the level.
"""

from __future__ import annotations

import traceback
from collections.abc import Callable
from functools import partial
from typing import Any

from lifecycle_msgs.srv import ChangeState
from rcl_interfaces.srv import GetParameterTypes
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.lifecycle import LifecycleNode, LifecycleState, TransitionCallbackReturn
from std_srvs.srv import Trigger

from cmdp_planner.errors import CmdpError
from cmdp_planner.execution.situation import Order
from cmdp_planner.nodes.common.parameters import declare
from cmdp_planner.nodes.planner.markers import Markers
from cmdp_planner.nodes.planner.session import Session
from cmdp_planner.settings.planner import PlannerSettings
from cmdp_planner.srv import SetMission

_UNCONFIGURED = "the planner is not configured"
_ORDERS = {"return_home": Order.RETURN_HOME, "pause": Order.PAUSE, "resume": Order.FLY}
_OBEYED = {
    Order.RETURN_HOME: "going to the nearest dock, to stay until resume is called",
    Order.PAUSE: "waiting for as long as the way home allows, or until resume is called",
    Order.FLY: "going on with the mission",
}


class PlannerNode(LifecycleNode):
    def __init__(self) -> None:
        self._session: Session | None = None  # first: rclpy destroys a half-made node too
        super().__init__("cmdp_planner")
        for service in self.services:
            if service.srv_type is ChangeState:
                service.callback = partial(_refusing_if_invalid, service.callback)
            elif service.srv_type is GetParameterTypes:
                service.callback = partial(self._answer_roll_call, service.callback)
        self._settings = declare(self, PlannerSettings)
        self._markers = Markers(self, self._settings.frame_id) if self._settings.markers else None
        if self._settings.autostart:
            self._configure()  # outside the transition, which would swallow the error
            self.trigger_configure()
            self.trigger_activate()
        self.create_service(Trigger, "~/reset_gauge", self._on_reset)
        self.create_service(Trigger, "~/reset_monitors", self._on_reset_monitors)
        for name, order in _ORDERS.items():
            self.create_service(Trigger, f"~/{name}", partial(self._on_order, order))
        # In a group of its own, a request that awaits its plan holds up nothing else.
        self.create_service(
            SetMission, "~/set_mission", self._on_mission, callback_group=ReentrantCallbackGroup()
        )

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
        if self._session is not None:
            self._session.activate()
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, _state: LifecycleState) -> TransitionCallbackReturn:
        if self._session is not None:
            self._session.deactivate()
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

    def _on_reset(self, _request: Any, response: Any) -> Any:
        response.success, response.message = False, _UNCONFIGURED
        if self._session is not None:
            charge = self._session.reset_gauge()
            response.success = True
            response.message = (
                "awaiting a reading" if charge is None else f"the pack is at {charge}"
            )
            self.get_logger().info(f"the fuel gauge was reset; {response.message}")
        return response

    def _on_reset_monitors(self, _request: Any, response: Any) -> Any:
        response.success, response.message = False, _UNCONFIGURED
        if self._session is not None:
            self._session.reset_monitors()
            response.success, response.message = True, "the map is taken as it is written again"
            self.get_logger().info(response.message)
        return response

    def _on_order(self, order: Order, _request: Any, response: Any) -> Any:
        response.success, response.message = False, _UNCONFIGURED
        if self._session is not None:
            at_once = self._session.order(order)
            response.success = True
            response.message = _OBEYED[order] + ("" if at_once else ", from the end of this move")
            self.get_logger().info(response.message)
        return response

    async def _on_mission(self, request: Any, response: Any) -> Any:
        response.accepted, response.reason = False, _UNCONFIGURED
        if self._session is not None:
            session = self._session
            plans, response.reason = await session.set_mission(
                objective=request.objective or "reach",
                targets=list(request.targets) or None,
                avoid=list(request.avoid),
                unavailable_reloads=list(request.unavailable_reloads),
            )
            response.accepted = plans is not None
            if response.accepted and session.standing_order != Order.FLY:
                response.reason += "; it begins when resume is called"
        if response.accepted:
            self.get_logger().info(response.reason)
        else:
            self.get_logger().warning(f"the new mission is refused: {response.reason}")
        return response

    def _answer_roll_call(self, answer: Callable[..., Any], request: Any, response: Any) -> Any:
        """A simulator in lockstep calls this, and must not run on while a decision is made."""
        if self._session is not None:
            self._session.wait_until_idle()
        return answer(request, response)

    def _configure(self) -> None:
        if self._session is None:
            self._session = Session(self, self._settings, self._parameter_overrides, self._markers)

    def _close(self) -> None:
        session, self._session = self._session, None
        if session is not None:
            session.close()


def _refusing_if_invalid(change_state: Callable[..., Any], request: Any, response: Any) -> Any:
    """Jazzy's rclpy raises on a transition that the state lacks, which would end the node."""
    try:
        return change_state(request, response)
    except RuntimeError:
        response.success = False
        return response
