"""Reading many compressed sparse rows at once."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray


def entries(
    first: NDArray[np.integer[Any]], after: NDArray[np.integer[Any]]
) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    """For every index in the ranges `first[i]:after[i]`, in order: its `i`, and the index."""
    counts = np.subtract(after, first, dtype=np.int64)
    owner = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    return owner, np.arange(len(owner)) + (first - np.cumsum(counts) + counts)[owner]
