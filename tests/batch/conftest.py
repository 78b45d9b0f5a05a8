from concurrent.futures import Future
from contextlib import nullcontext
from pathlib import Path

import cloudpickle
import pytest

import astrocod
from astrocod.batch import many
from astrocod.batch.executors import Executor
from astrocod.batch.job import perform


@pytest.fixture(scope="session")
def reports():
    """What each job on a file gave, as many tests ask for the same few."""
    return {}


@pytest.fixture
def no_workers(monkeypatch, reports):
    """Return a function after which jobs run in this process, since a worker is slow to start."""

    def performed(job, *others):
        if not (isinstance(job.source, Path) and job.source.is_file()):
            return perform(job, *others)
        key = job.source.read_bytes(), repr([vars(job) | {"source": job.source.name}, *others])
        if key not in reports:
            reports[key] = cloudpickle.dumps(perform(job, *others))
        return cloudpickle.loads(reports[key])

    def submit(request):
        future = Future()
        try:
            future.set_result(performed(*cloudpickle.loads(request)))
        except astrocod.AstrocodError as error:
            future.set_exception(error)
        return future

    executor = nullcontext(Executor(submit, lambda: 1))
    return lambda: monkeypatch.setattr(many, "local_executor", lambda *_: executor)
