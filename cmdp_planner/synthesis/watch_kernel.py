# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# distutils: language=c++
"""Progress reports and Ctrl-C for loops that have released the GIL."""

import time

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc.stdint import int64_t

_WORK_BETWEEN_LOOKS = cython.declare(int64_t, 1 << 22)  # some tens of milliseconds
_SECONDS_BETWEEN_REPORTS = 0.2


@cython.final
@cython.cclass
class Watch:
    """Calls `progress` now and then with `stage`. What that raises ends the work."""

    def __init__(self, progress: object = None, stage: str = "working") -> None:
        self.stage = stage
        self._progress = progress
        if progress is not None:
            self._started = self._reported = time.monotonic()

    def tick(self, work: int64_t) -> cython.int:
        """Count work, in about one unit per outcome looked at."""
        self._work += work
        if self._work >= _WORK_BETWEEN_LOOKS:
            self._work = 0
            self._look_up()
        return 0

    def _look_up(self) -> cython.int:
        PyErr_CheckSignals()
        now = time.monotonic()
        if self._progress is not None and now - self._reported >= _SECONDS_BETWEEN_REPORTS:
            self._reported = now
            self._progress(f"{self.stage} ({now - self._started:.0f} s)")
        return 0
