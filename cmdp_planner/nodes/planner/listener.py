"""Subscriptions that are served by a thread of their own, not by the executor.

rclpy's executor walks through all of a node's services and timers for every message, which takes
several times as long as a decision does. rclpy has no public wait set, so this uses the private one
just as `rclpy.wait_for_message` does, in Jazzy and in Kilted. No other file needs it.
"""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, NamedTuple

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription

_MOST_AT_ONCE = 1000  # messages of one topic, so that a flood cannot hold up the answers


class Received(NamedTuple):
    message: Any
    sent: int  # by the publisher's clock, in nanoseconds; 0 if the middleware does not say
    arrived: int  # and by ours; Cyclone DDS gives the time of taking

    def follows(self, other: Received) -> bool:
        """By both clocks, since delivery may swap two topics, and two machines may disagree."""
        return self.sent > other.sent and self.arrived >= other.arrived


class _HiddenFromExecutor(ReentrantCallbackGroup):
    def can_execute(self, _entity: object) -> Any:
        return False


class Listener:
    """Calls `on_messages` with all that has come, a queue for each topic in their order."""

    def __init__(self, node: Node, on_messages: Callable[..., None]) -> None:
        self._node, self._on_messages = node, on_messages
        self._group = _HiddenFromExecutor()
        self._subscriptions: list[Subscription[Any]] = []
        self._stop = node.create_guard_condition(lambda: None, self._group)
        self._failed = node.create_guard_condition(self._raise)
        self._error: BaseException | None = None
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="listener", daemon=True)

    def subscribe(self, kind: type[Any], topic: str, profile: QoSProfile) -> Subscription[Any]:
        subscription = self._node.create_subscription(
            kind, topic, lambda _: None, profile, callback_group=self._group
        )
        self._subscriptions.append(subscription)
        return subscription

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._stopping = True
        self._stop.trigger()
        if self._thread.is_alive():
            self._thread.join()
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)
        self._node.destroy_guard_condition(self._stop)
        self._node.destroy_guard_condition(self._failed)

    def _run(self) -> None:
        try:
            self._listen()
        except Exception as error:  # noqa: BLE001 - a node that no longer answers must not live on
            self._error = error
            self._failed.trigger()

    def _raise(self) -> None:
        if self._error is not None:
            raise self._error

    def _listen(self) -> None:
        context: Any = self._node.context.handle
        subscriptions = self._subscriptions
        with ExitStack() as in_use:
            for handle in (context, self._stop.handle, *(each.handle for each in subscriptions)):
                in_use.enter_context(handle)
            waiting = rclpy_implementation.WaitSet(len(subscriptions), 1, 0, 0, 0, 0, context)
            while not self._stopping:
                waiting.clear_entities()
                waiting.add_guard_condition(self._stop.handle)
                for subscription in subscriptions:
                    waiting.add_subscription(subscription.handle)
                waiting.wait(-1)
                self._on_messages(*_take_all(subscriptions))


def _take_all(subscriptions: list[Subscription[Any]]) -> list[deque[Received]]:
    """Until one round finds nothing, so that what came before a taken message is taken too.

    Each topic is emptied before the next. Where `arrived` is the time of taking, a later topic's
    backlog then never seems the earlier, and `follows` goes by `sent` alone.
    """
    queues: list[deque[Received]] = [deque() for _ in subscriptions]
    while sum(map(_take_waiting, subscriptions, queues)):
        pass
    return queues


def _take_waiting(subscription: Subscription[Any], queue: deque[Received]) -> int:
    before, take = len(queue), subscription.handle.take_message
    while len(queue) < _MOST_AT_ONCE and (taken := take(subscription.msg_type, False)) is not None:
        message, info = taken
        queue.append(Received(message, info["source_timestamp"], info["received_timestamp"]))
    return len(queue) - before
