"""Runs the executive's jobs in threads, and hands them back on the executor's thread."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable

from rclpy.node import Node
from rclpy.task import Future

from cmdp_planner.execution.replanning import Job


class Background:
    def __init__(self, node: Node, on_finished: Callable[[Job], None]) -> None:
        self._node, self._on_finished = node, on_finished
        self._running: dict[Job, Future[None]] = {}
        self._finished: deque[Job] = deque()
        self._wake = node.create_guard_condition(self._collect)
        self._lock = threading.Lock()  # no thread triggers the guard condition once it is closed
        self._closed = False

    def start(self, job: Job) -> None:
        self._running[job] = Future()
        threading.Thread(target=self._run, args=(job,), name="planning", daemon=True).start()

    def end_of(self, job: Job) -> Future[None]:
        """Done once the executive has taken the job back."""
        return self._running[job]

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self._node.destroy_guard_condition(self._wake)
        for job, future in self._running.items():
            job.cancel("the planner was stopped")
            future.set_result(None)
        if self._node.executor is not None:
            self._node.executor.wake()  # for the requests that await these

    def _run(self, job: Job) -> None:
        try:
            job.run()
        finally:  # a fault in planning is printed, and the vehicle keeps the plan that it has
            self._finished.append(job)
            with self._lock:
                if not self._closed:
                    self._wake.trigger()

    def _collect(self) -> None:
        while self._finished and not self._closed:
            job = self._finished.popleft()
            self._on_finished(job)
            self._running.pop(job).set_result(None)
