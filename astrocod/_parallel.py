"""Threads and a progress bar, shared by both stages."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def usable_cores() -> int:
    """Return the number of cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Runner:
    """Runs independent jobs on threads, which suffice because the solvers release the GIL.

    ``progress=None`` shows a bar only on a terminal.
    """

    workers: int = 1
    progress: bool | None = False

    def map(self, job: Callable[[Item], Answer], items: Sequence[Item], label: str) -> list[Answer]:
        """Return ``job`` of each item, in the items' order."""
        hidden = None if self.progress is None else not self.progress
        pool = ThreadPoolExecutor(self.workers)
        try:
            answers = pool.map(job, items) if self.workers > 1 else map(job, items)
            return list(tqdm(answers, label, len(items), leave=False, disable=hidden))
        finally:
            pool.shutdown(cancel_futures=True)  # so that Ctrl-C stops at once
