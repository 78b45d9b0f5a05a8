"""Where jobs run: on this machine's cores, or on a Dask cluster."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from .job import Report
from .processes import Pool

_CONNECT_SECONDS = 10
_DASK_WORKER_POOL = Pool()  # used only inside a Dask worker, where it outlives each task


@dataclass(frozen=True)
class Executor:
    """Starts pickled jobs, and says how many can run at once just now."""

    submit: Callable[[bytes], Future[Report]]
    slots: Callable[[], int]


@contextmanager
def local_executor(workers: int, timeout: float | None) -> Iterator[Executor]:
    """Run jobs in that many processes, none of which outlives the block."""
    pool, threads = Pool(), ThreadPoolExecutor(workers)
    try:
        yield Executor(lambda request: threads.submit(pool.run, request, timeout), lambda: workers)
    finally:
        pool.close()
        threads.shutdown(cancel_futures=True)


@contextmanager
def dask_executor(client: Any, timeout: float | None) -> Iterator[Executor]:
    """Run one job on each thread of a cluster, given its client or its scheduler's address."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "A cluster needs Dask: pip install 'astrocod[dask]'. Or leave client= out, to use "
            "this machine's cores."
        ) from error

    with ExitStack() as stack:
        if isinstance(client, str):
            try:
                client = Client(client, timeout=_CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError) as error:
                raise InputError(
                    f"No Dask scheduler answers at {client!r}: {error}. Start one with "
                    "'dask scheduler', and give the address that it prints."
                ) from error
            stack.enter_context(client)
        elif not isinstance(client, Client) or client.status != "running":
            raise InputError("client must be a running Dask Client, or a scheduler's address.")

        def slots() -> int:
            if client.status == "running":
                with suppress(OSError):
                    return sum(client.nthreads().values())
            raise lost_cluster()

        tasks = client.get_executor(pure=False)
        try:
            yield Executor(lambda request: tasks.submit(_run_on_worker, request, timeout), slots)
        finally:
            if client.status == "running":
                tasks.shutdown(wait=False)
                with suppress(OSError):
                    client.run(_release_on_worker, on_error="ignore")


def lost_cluster() -> InputError:
    """Return the error for a scheduler that has gone."""
    return InputError(
        "The Dask cluster has gone. Start it and run the batch again: finished work in the "
        "output folder is kept."
    )


def _run_on_worker(request: bytes, timeout: float | None) -> Report:
    return _DASK_WORKER_POOL.run(request, timeout)


def _release_on_worker() -> None:
    _DASK_WORKER_POOL.release()
