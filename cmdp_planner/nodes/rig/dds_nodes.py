"""The planner and the adapter as processes, with all that a fault or an operator can do to them."""

from __future__ import annotations

import math
import signal
import time
from collections.abc import Callable, Mapping
from typing import Any

from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from rclpy.executors import Executor
from rclpy.node import Node
from std_srvs.srv import Trigger

from cmdp_planner.errors import CmdpError
from cmdp_planner.execution.situation import Order
from cmdp_planner.nodes.common.lockstep import Lockstep
from cmdp_planner.nodes.common.processes import Domain, NodeProcess
from cmdp_planner.nodes.rig.wiring import Wiring
from cmdp_planner.simulation.flight.scene import Scene
from cmdp_planner.simulation.flight.signals import Published, Sensed

__tracebackhide__ = True  # from pytest, which then shows the test's own line

EPOCH = 1.0  # the simulated clock at the start; to ROS, 0 means that there is no clock yet
_PATIENCE = 90.0  # seconds of wall time, as are the next three
_WALL_PERIOD = 0.1
_REPEAT = 0.1  # between messages that a new node may not hear yet
_INTRODUCTION = 10.0  # for a first decision and goal; a fault may rightly prevent them
_SERVICES = {Order.PAUSE: "pause", Order.RETURN_HOME: "return_home", Order.FLY: "resume"}


class DdsNodes:
    """The flight loop's `ControlledNodes`, behind DDS.

    A simulated clock stands still while a node starts or works, so that a busy machine changes
    little. The wall's waits for nobody, once the first start is over.

    Attributes:
        parameters: for "planner" and "adapter", at the next start of each.
        running: those of the two that have not been killed.
    """

    def __init__(
        self,
        domain: Domain,
        node: Node,
        executor: Executor,
        wiring: Wiring,
        parameters: Mapping[str, dict[str, object]],
        *,
        simulated: bool,
    ) -> None:
        self.wiring, self.parameters = wiring, parameters
        self.running: dict[str, NodeProcess] = {}
        self._domain, self._node, self._executor = domain, node, executor
        self._simulated, self._now = simulated, EPOCH
        self._killed: list[NodeProcess] = []
        self._roll_calls = {
            name: Lockstep(node, [f"cmdp_{name}"], lambda: None) for name in parameters
        }
        self._starting: list[str] = []
        self._is_introduced = False
        for name in parameters:
            self.restart(name)
        self._await_starts()

    def exchange(self, now: float, sensed: Sensed) -> Published:
        self._now = now
        if self._simulated:
            self._await_starts()
            self.wiring.send_clock(now)
            self._give_turns("adapter", "planner")
        if not self._is_introduced:
            self._introduce(sensed)
        self._send(sensed)
        if self._simulated:
            self._give_turns("adapter", "planner", "adapter")
        else:
            self._spin_until(bool, _WALL_PERIOD)
        return self.wiring.take()

    def kill(self, name: str) -> None:
        if (process := self.running.get(name)) is not None:
            self._check_processes()
            self._killed.append(self.running.pop(name))
            process.stop(signal.SIGKILL)
            self._spin_until(bool, _REPEAT)  # its last messages must not pass for a successor's
            self.wiring.forget(name)

    def restart(self, name: str) -> None:
        self.kill(name)
        parameters = self.parameters[name] | {"use_sim_time": self._simulated}
        self.running[name] = self._domain.start(name, parameters)
        self._starting.append(name)
        if self._simulated:
            self._is_introduced = False

    def call(self, service: str, kind: Any = Trigger, **fields: object) -> Any:
        """One of the planner's. It is asked once, since a second call might act twice."""
        if "planner" not in self.running:
            raise CmdpError(f"the planner has been killed, and cannot answer {service}")
        self._await_starts()
        client: Any = self._node.create_client(kind, f"cmdp_planner/{service}")
        try:
            self.wait_for(client.service_is_ready, f"the planner's service {service}")
            self._give_turns("planner")  # meanwhile it learns of this client too
            answer = client.call_async(kind.Request(**fields))
            self.wait_for(answer.done, f"the planner's answer to {service}")
        finally:
            self._node.destroy_client(client)
        return answer.result()

    def wait_for(
        self, condition: Callable[[], object], what: str, each: Callable[[], object] = bool
    ) -> None:
        if not self._spin_until(condition, _PATIENCE, each):
            raise CmdpError(f"waited {_PATIENCE:g} s in vain for {what}")

    # What the faults need.

    def kill_planner(self, *, stale_level: bool = False) -> None:
        if stale_level:
            raise CmdpError("a real planner's progress file is its own, and is not falsified")
        self.kill("planner")

    def restart_planner(self, *, resume: bool = True, scene: Scene | None = None) -> None:
        if scene is not None or not resume:
            raise CmdpError("a real planner restarts from its files, so change those")
        self.restart("planner")

    def kill_adapter(self) -> None:
        self.kill("adapter")

    def restart_adapter(self) -> None:
        self.restart("adapter")

    def set_active(self, *, active: bool) -> None:
        label = "activate" if active else "deactivate"
        self._tell("change_state", ChangeState, transition=Transition(label=label))

    def order(self, order: Order) -> None:
        self._tell(_SERVICES[order])

    def override(self, why: str) -> None:
        self.wiring.send_override(why)

    def reset_gauge(self) -> None:
        self._tell("reset_gauge")

    def _tell(self, service: str, kind: Any = Trigger, **fields: object) -> None:
        """A fault goes on whether or not another has killed the planner."""
        if "planner" in self.running:
            self.call(service, kind, **fields)

    def _await_starts(self) -> None:
        """A node is ready once it answers, and has sent a report with the time on it."""
        starting, self._starting = self._starting, []
        for name in filter(self.running.__contains__, starting):
            self._give_turns(name, meanwhile=self._repeat_clock)

            def has_the_time(name: str = name) -> bool:
                return self.wiring.clocks.get(name, -math.inf) >= self._now - 1e-6

            self.wait_for(has_the_time, f"the {name}'s first report", self._repeat_clock)

    def _repeat_clock(self) -> None:
        if self._simulated:
            self.wiring.send_clock(self._now)

    def _introduce(self, sensed: Sensed) -> None:
        """Repeat what is sensed until the nodes have found us and each other, and so answer."""
        wiring, self._is_introduced = self.wiring, True

        def have_answered() -> bool:
            return wiring.has_a_goal and wiring.decision is not None and wiring.decision.level >= 0

        if len(self.running) == len(self.parameters):
            self._spin_until(have_answered, _INTRODUCTION, lambda: self._send(sensed))

    def _send(self, sensed: Sensed) -> None:
        self.wiring.send(self._now if self._simulated else time.time(), sensed)

    def _give_turns(self, *names: str, meanwhile: Callable[[], object] = bool) -> None:
        for name in filter(self.running.__contains__, names):
            roll_call = self._roll_calls[name]
            roll_call.call()

            def remind(roll_call: Lockstep = roll_call) -> None:
                roll_call.remind()
                meanwhile()

            self.wait_for(roll_call.has_ended, f"the {name} to answer", remind)

    def _spin_until(
        self, condition: Callable[[], object], seconds: float, each: Callable[[], object] = bool
    ) -> bool:
        """`each` is called at once, and then every so often."""
        due = time.monotonic()
        deadline = due + seconds
        while not condition():
            if (now := time.monotonic()) >= deadline:
                return False
            if now >= due:
                due = now + _REPEAT
                self._check_processes()
                each()
            # Jazzy's spin_until_future_complete piles up tasks, and gets ever slower.
            self._executor.spin_once(timeout_sec=min(due, deadline) - now)
        return True

    def _check_processes(self) -> None:
        """A user's program may end by itself, if it ends well."""
        for process in self._domain.processes:
            if process.status is None or process in self._killed:
                continue
            if process.status or process in self.running.values():
                raise CmdpError(
                    f"{process.name} ended with status {process.status}: {process.last_words}"
                )
