"""Gives a node the map that the planner plans on."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from cmdp_planner import msg
from cmdp_planner.errors import CmdpError
from cmdp_planner.maps import load_map
from cmdp_planner.maps.packing import PackedMap, pack_map, unpack_map
from cmdp_planner.model import Model
from cmdp_planner.nodes.common import qos


class JobListener:
    """Subscribes to `job`. The node's own map serves until a planner publishes one, if any does.

    Args:
        own_map: the node's `map` parameter; empty for none.
        accept: gets the map and the id of each job that differs from the last. It gets the node's
            own map before this constructor returns. It may refuse one by raising a `CmdpError`,
            which for the node's own map ends the node.
        refuse: is told why the planner's job cannot be used. That holds until the next `accept`.
    """

    def __init__(
        self,
        node: Node,
        own_map: str,
        *,
        accept: Callable[[Model, str], None],
        refuse: Callable[[str], None],
    ) -> None:
        self._accept, self._refuse = accept, refuse
        self._own: dict[str, Model] = {}  # by id
        self._accepted: str | None = None
        if own_map:
            model = load_map(own_map)
            self._accepted = pack_map(model).id
            self._own[self._accepted] = model
            try:
                accept(model, self._accepted)
            except CmdpError as error:
                raise type(error)(f"{own_map}: {error}") from error
        subscription = node.create_subscription(msg.Job, "job", self._on_job, qos.LATCHED)
        self.topic = subscription.topic_name

    def _on_job(self, message: Any) -> None:
        job = PackedMap(message.id, bytes(message.map))
        if job.id == self._accepted:
            return
        try:
            self._accept(self._own.get(job.id) or unpack_map(job), job.id)
            self._accepted = job.id
        except CmdpError as error:
            self._accepted = None
            self._refuse(str(error))
