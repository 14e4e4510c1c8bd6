"""An imitated autopilot on a loopback port, and the clock of the nodes that fly it."""

from __future__ import annotations

import socket
import time
from collections.abc import Sequence
from contextlib import suppress

from builtin_interfaces.msg import Time
from rclpy.executors import Executor
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from cmdp_planner.autopilots.protocol import mav
from cmdp_planner.errors import CmdpError
from cmdp_planner.nodes.common import qos
from cmdp_planner.nodes.common.lockstep import Lockstep
from cmdp_planner.nodes.common.processes import Domain
from cmdp_planner.simulation.autopilot.firmware import Firmware

PEERS = ("cmdp_mavlink", "cmdp_adapter", "cmdp_planner")

_PATIENCE = 90.0  # seconds of wall time for one step


class AutopilotRig:
    """Give `connection` to `mavlink_node`, and `use_sim_time` to every node."""

    def __init__(self, autopilot: Firmware, domain: Domain, node: Node, executor: Executor) -> None:
        self.autopilot = autopilot
        self._domain, self._node, self._executor = domain, node, executor
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.setblocking(False)
        self.connection = "udpout:{}:{}".format(*self._socket.getsockname())
        self._client: tuple[str, int] | None = None
        self._codec = mav.MAVLink(None, 1, 1)
        self._clock = node.create_publisher(Clock, "/clock", qos.EVENTS)
        self.wait_for(PEERS)

    def wait_for(self, peers: Sequence[str]) -> None:
        """The nodes that must have had their turn before each step."""
        self._lockstep = Lockstep(self._node, peers, lambda: None)
        self._running = [child for child in self._domain.processes if child.status is None]

    def close(self) -> None:
        self._socket.close()

    def step(self) -> None:
        self._lockstep.call()
        deadline = time.monotonic() + _PATIENCE
        while awaited := self._lockstep.awaited:
            self._executor.spin_once(timeout_sec=0.1)
            self._lockstep.remind()
            for child in self._running:
                if child.status is not None:
                    raise CmdpError(f"the {child.name} node has ended: {child.last_words}")
            if time.monotonic() > deadline:
                raise CmdpError(f"{' and '.join(awaited)} did not answer for {_PATIENCE:g} s")
        self.exchange()
        seconds, nanoseconds = divmod(round(self.autopilot.time * 1e9), 10**9)
        self._clock.publish(Clock(clock=Time(sec=seconds, nanosec=nanoseconds)))

    def exchange(self) -> None:
        """One period of the autopilot."""
        with suppress(BlockingIOError):
            while True:
                data, self._client = self._socket.recvfrom(4096)
                for message in self._codec.parse_buffer(data) or []:
                    self.autopilot.receive(message)
        for message in self.autopilot.step():
            if self._client:
                self._socket.sendto(message.pack(self._codec), self._client)
