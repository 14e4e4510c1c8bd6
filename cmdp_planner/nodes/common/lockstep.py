"""Keeps simulated time from running away from the nodes that must react to it."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import Any

from rcl_interfaces.srv import GetParameterTypes
from rclpy.exceptions import InvalidServiceNameException
from rclpy.node import Node

from cmdp_planner.settings.declaration import ParameterError

_ASK_AGAIN = 1.0  # seconds; a request is lost if its peer restarts or is not yet fully matched


class Lockstep:
    """A roll call of other nodes, through a service that every ROS node has.

    An executor serves all that is ready before it waits again. So a peer that answers a call has
    been given the processor, and has had its turn at the topics of the step before that call.
    """

    def __init__(self, node: Node, peers: Sequence[str], all_answered: Callable[[], None]) -> None:
        try:
            self._clients: dict[str, Any] = {
                peer: node.create_client(GetParameterTypes, f"{peer}/get_parameter_types")
                for peer in peers
            }
        except InvalidServiceNameException as error:
            raise ParameterError(f"parameter 'peers' takes node names: {error}") from error
        self._all_answered = all_answered
        self._pending: dict[str, Any] = {}
        self._asked = 0.0

    @property
    def awaited(self) -> list[str]:
        """The peers that have not answered the last call."""
        return list(self._pending)

    def has_ended(self) -> bool:
        return not self._pending

    def call(self) -> None:
        for peer in self._clients:
            self._ask(peer)

    def remind(self) -> None:
        """Repeat a call that has gone unanswered."""
        if time.monotonic() - self._asked > _ASK_AGAIN:
            for peer in self.awaited:
                self._clients[peer].remove_pending_request(self._pending[peer])
                self._ask(peer)

    def _ask(self, peer: str) -> None:
        def answered(future: Any) -> None:
            if self._pending.get(peer) is future:
                del self._pending[peer]
                if not self._pending:
                    self._all_answered()

        self._asked = time.monotonic()
        self._pending[peer] = self._clients[peer].call_async(GetParameterTypes.Request())
        self._pending[peer].add_done_callback(answered)
