"""Build the kernels and the messages side by side."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tools import PACKAGE, kernels, messages


def build(into: Path = PACKAGE) -> None:
    """Each has steps that use only one core, during which the other can use the rest."""
    with ThreadPoolExecutor() as pool:
        for job in [pool.submit(part.build, into) for part in (messages, kernels)]:
            job.result()
