"""Nav2's three actions, as the dispatcher's servers. Importing this needs nav2_msgs.

If the navigator is inactive, dies, or is silent for 10 s, the goal is sent again. If the goals or
the adapter stop, the goal is cancelled.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus  # type: ignore[import-untyped, unused-ignore]
from geometry_msgs.msg import PoseStamped
from nav2_msgs import action  # type: ignore[import-not-found, unused-ignore]
from rclpy.action.client import ActionClient
from rclpy.node import Node

from cmdp_planner.errors import CmdpError
from cmdp_planner.guidance.dispatcher import Berth, Dispatcher, Errand, Task
from cmdp_planner.guidance.moves import Goal
from cmdp_planner.guidance.tracker import Tracker
from cmdp_planner.settings.adapter import Nav2Parameters

_TYPES = {Task.NAVIGATE: "NavigateToPose", Task.DOCK: "DockRobot", Task.UNDOCK: "UndockRobot"}


@dataclass(eq=False)
class _Request:
    task: Task
    handle: Any = None  # once the server has accepted it
    is_cancelled: bool = False


class Nav2Actions:
    def __init__(
        self,
        node: Node,
        tracker: Tracker,
        settings: Nav2Parameters,
        berths: Sequence[Berth],
        as_pose: Callable[[Goal], PoseStamped],
    ) -> None:
        if berths and not hasattr(action, _TYPES[Task.DOCK]):
            raise CmdpError("nav2.docks needs the docking server of Nav2 for Jazzy or later")
        self.dispatcher = Dispatcher(tracker, self, berths, settings.dock_reach)
        self._as_pose, self._dock_type = as_pose, settings.dock_type
        self._clients: dict[Task, Any] = {
            task: ActionClient(node, getattr(action, _TYPES[task]), task.value)
            for task in (Task if berths else [Task.NAVIGATE])
        }
        self._request: _Request | None = None
        self._is_in_use = bool(berths)  # a goal on the topic would drive off a dock

    @property
    def is_in_use(self) -> bool:
        """False until the navigator's action has been seen; the topic serves meanwhile."""
        self._is_in_use = self._is_in_use or self._clients[Task.NAVIGATE].server_is_ready()
        return self._is_in_use

    def step(self, now: float) -> None:
        request = self._request
        if request is not None and not self._clients[request.task].server_is_ready():
            self._request = None
            self.dispatcher.refuse("has lost its server")
        if self.is_in_use:
            self.dispatcher.step(now)

    def send(self, errand: Errand) -> None:
        client, self._request = self._clients[errand.task], None
        if not client.server_is_ready():
            self.dispatcher.refuse("has no server; is Nav2 running in this namespace?")
            return
        self._request = request = _Request(errand.task)
        answer = client.send_goal_async(self._goal(errand), partial(self._on_feedback, request))
        answer.add_done_callback(partial(self._on_answer, request))

    def cancel(self) -> None:
        if (request := self._request) is not None:
            request.is_cancelled = True
            if request.handle is not None:
                request.handle.cancel_goal_async()

    def _goal(self, errand: Errand) -> Any:
        if errand.task == Task.NAVIGATE:
            return action.NavigateToPose.Goal(pose=self._as_pose(errand.goal))
        if errand.berth is not None:
            return action.DockRobot.Goal(use_dock_id=True, dock_id=errand.berth.dock_id)
        return action.UndockRobot.Goal(dock_type=self._dock_type)

    def _is_current(self, request: _Request) -> bool:
        """Nav2 aborts each goal that the next one pre-empts, and that is no failure."""
        return request is self._request and self.dispatcher.running is not None

    def _on_feedback(self, request: _Request, _feedback: object) -> None:
        if self._is_current(request):
            self.dispatcher.hear()

    def _on_answer(self, request: _Request, answer: Any) -> None:
        handle = answer.result()
        if handle.accepted:
            request.handle = handle
            handle.get_result_async().add_done_callback(partial(self._on_result, request))
            if request.is_cancelled:
                handle.cancel_goal_async()
        elif self._is_current(request):
            self._request = None
            self.dispatcher.refuse("refuses the goal; is Nav2 active?")

    def _on_result(self, request: _Request, answer: Any) -> None:
        is_current = self._is_current(request)
        if request is self._request:
            self._request = None
        if not is_current:
            return
        status, result = answer.result().status, answer.result().result
        code = getattr(result, "error_code", 0)
        # The docking server aborts with no code when there was no dock to leave.
        was_free = request.task == Task.UNDOCK and not code and not request.is_cancelled
        if status == GoalStatus.STATUS_SUCCEEDED or (
            status == GoalStatus.STATUS_ABORTED and was_free
        ):
            self.dispatcher.succeed()
        elif status == GoalStatus.STATUS_CANCELED:
            self.dispatcher.fail("was cancelled by another node")
        else:
            self.dispatcher.fail(f"was aborted: {_reason(result, code)}")


def _reason(result: Any, code: int) -> str:
    names = [name for name in dir(type(result)) if name.isupper() and getattr(result, name) == code]
    words = [names[0] if names else f"error {code}"] if code else []
    return ", ".join(filter(None, [*words, getattr(result, "error_msg", "")])) or "no reason given"
