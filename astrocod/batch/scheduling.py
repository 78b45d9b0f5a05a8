"""Feeding jobs to an executor a few at a time, and gathering what comes back."""

from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace

import cloudpickle
from tqdm import tqdm

from ..errors import InputError
from .executors import Executor, lost_cluster
from .inputs import Entry
from .job import Job, Report
from .keys import event_key, job_key
from .ranking import Ranking
from .store import Store

_QUEUE_DEPTH = 2  # jobs for each slot: none waits for work, and the inputs are not all in memory
_POLL_SECONDS = 5.0  # so that workers which join a cluster get work during a long job


@dataclass(frozen=True)
class _Task:
    place: tuple[int, int]  # the input's position, and the dip's number in it
    name: str
    job: Job
    event: str = ""  # shared by all the dips of one input
    key: str = ""


class Schedule:
    """One run of a batch."""

    def __init__(self, executor: Executor, store: Store | None, bar: tqdm) -> None:
        self._executor, self._store, self._bar = executor, store, bar
        self._waiting: deque[_Task] = deque()
        self._running: dict[Future[Report], _Task] = {}
        self.ranking = Ranking()
        self.counts = Counter(computed=0, reused=0)

    def run(self, entries: Iterator[Entry]) -> None:
        """Work through the entries, and the dips that their surveys find."""
        tasks = self._tasks(entries)
        while True:
            limit = _QUEUE_DEPTH * max(self._executor.slots(), 1)
            while len(self._running) < limit:
                task = self._waiting.popleft() if self._waiting else next(tasks, None)
                if task is None:
                    break
                self._start(task)
            if not self._running:
                return
            for future in wait(self._running, _POLL_SECONDS, FIRST_COMPLETED).done:
                self._collect(self._running.pop(future), future)

    def _tasks(self, entries: Iterator[Entry]) -> Iterator[_Task]:
        for position, (name, make_job) in enumerate(entries):
            try:
                job = make_job()
            except Exception as error:
                self._add_row((position, 1), name, Report.of_error(error), "")
            else:
                yield _Task((position, 1), name, job)

    def _start(self, task: _Task) -> None:
        try:
            if self._store is not None:
                event = task.event or event_key(task.job, task.name)
                task = replace(task, event=event, key=job_key(task.job))
                afresh = task.job.loading.get("refresh")  # the archive may have new data
                if not afresh and (recalled := self._store.recall(task.key)):
                    self._finish(task, *recalled, how="reused")
                    return
            request = cloudpickle.dumps((task.job, self._store is not None))
        except Exception as error:  # an unreadable file, or a plugin that cannot be pickled
            refusal = InputError(
                f"This input cannot be sent to a worker: {error}. Check that its file can be "
                "read, and its plugins with astrocod.testing."
            )
            self._add_row(task.place, task.name, Report.of_error(refusal), "")
            return
        self._running[self._executor.submit(request)] = task

    def _collect(self, task: _Task, future: Future[Report]) -> None:
        if future.cancelled():
            raise lost_cluster()
        error = future.exception()
        report = future.result() if error is None else Report.of_error(error)
        file = "" if self._store is None else self._store.keep(task.key, task.name, report)
        self._finish(task, report, file, how="computed")

    def _finish(self, task: _Task, report: Report, file: str, how: str) -> None:
        if not report.windows:
            self.counts[how] += 1
            if self._store is not None:
                self._store.enter(task.event, report, file)
            self._add_row(task.place, task.name, report, file)
            return
        for number, window in enumerate(report.windows, 1):
            job = replace(task.job, options={**task.job.options, "window": window}, survey=False)
            self._waiting.append(_Task((task.place[0], number), task.name, job, task.event))
        if self._bar.total:
            self._bar.total += len(report.windows) - 1

    def _add_row(self, place: tuple[int, int], name: str, report: Report, file: str) -> None:
        self.ranking.add(place, name, report, file)
        self._bar.update()
