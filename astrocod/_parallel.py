"""Threads and reports of progress, shared by both stages."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from threading import Event, Thread
from typing import Any, TypeVar

from tqdm import tqdm

Item = TypeVar("Item")
Answer = TypeVar("Answer")
_TICK = 1.0  # seconds


def usable_cores() -> int:
    """Return the number of cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Runner:
    """Runs independent jobs on threads, which suffice because the solvers release the GIL.

    ``progress=None`` shows progress only on a terminal.
    """

    workers: int = 1
    progress: bool | None = False
    side: Future[None] | None = None  # a job that runs meanwhile, whose failure ends this one
    status: tqdm | None = None  # the line of `reporting`

    def bar(self, label: str, total: int | None, items: Iterable[Any] | None = None) -> tqdm:
        """Return a progress bar, which is hidden unless it is wanted."""
        return tqdm(items, label, total, leave=False, disable=self._hidden)

    @contextmanager
    def reporting(self) -> Iterator["Runner"]:
        """Yield a runner that says on one line what it is doing, and for how long it has run.

        How many stages a fit has depends on what it finds, so no bar could span them.
        """
        form, ended = "{desc} [{elapsed}]", Event()
        with tqdm(desc="Starting", bar_format=form, leave=False, disable=self._hidden) as status:

            def tick() -> None:
                while not status.disable and not ended.wait(_TICK):
                    status.refresh()

            clock = Thread(target=tick, daemon=True)
            clock.start()
            try:
                yield replace(self, status=status)
            finally:
                ended.set()
                clock.join()

    def map(self, job: Callable[[Item], Answer], items: Sequence[Item], label: str) -> list[Answer]:
        """Return ``job`` of each item, in the items' order."""
        if self.side and self.side.done():
            self.side.result()
        pool, found = ThreadPoolExecutor(self.workers), list[Answer]()
        try:
            answers = pool.map(job, items) if self.workers > 1 else map(job, items)
            while len(found) < len(items):
                if self.status is not None:
                    self.status.set_description_str(f"{label}: {len(found) + 1} of {len(items)}")
                found.append(next(answers))
            return found
        finally:
            pool.shutdown(cancel_futures=True)  # so that Ctrl-C stops at once

    def beside(
        self, side: Callable[["Runner"], None], main: Callable[["Runner"], Answer]
    ) -> Answer:
        """Return what ``main`` does, while ``side`` runs on half the threads, in silence."""
        if self.workers == 1:
            side(self)
            return main(self)
        pool = ThreadPoolExecutor(1)
        try:
            started = pool.submit(side, Runner(self.workers // 2))
            answer = main(replace(self, side=started))
            started.result()
            return answer
        finally:
            pool.shutdown(wait=False)

    @property
    def _hidden(self) -> bool | None:
        return None if self.progress is None else not self.progress
