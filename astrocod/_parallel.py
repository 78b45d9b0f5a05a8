"""Threads and a progress bar, shared by both stages."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any, TypeVar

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
    side: Future[None] | None = None  # a job that runs meanwhile, whose failure ends this one

    def bar(self, label: str, total: int | None, items: Iterable[Any] | None = None) -> tqdm:
        """Return a progress bar, which is hidden unless it is wanted."""
        hidden = None if self.progress is None else not self.progress
        return tqdm(items, label, total, leave=False, disable=hidden)

    def map(self, job: Callable[[Item], Answer], items: Sequence[Item], label: str) -> list[Answer]:
        """Return ``job`` of each item, in the items' order."""
        if self.side and self.side.done():
            self.side.result()
        pool = ThreadPoolExecutor(self.workers)
        try:
            answers = pool.map(job, items) if self.workers > 1 else map(job, items)
            return list(self.bar(label, len(items), answers))
        finally:
            pool.shutdown(cancel_futures=True)  # so that Ctrl-C stops at once

    def beside(
        self, side: Callable[["Runner"], None], main: Callable[["Runner"], Answer]
    ) -> Answer:
        """Return what ``main`` does, while ``side`` runs on half the threads, with no bar."""
        if self.workers == 1:
            side(self)
            return main(self)
        pool = ThreadPoolExecutor(1)
        try:
            started = pool.submit(side, replace(self, workers=self.workers // 2, progress=False))
            answer = main(replace(self, side=started))
            started.result()
            return answer
        finally:
            pool.shutdown(wait=False)
