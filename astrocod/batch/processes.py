"""Worker processes that can be stopped.

A thread cannot be killed, and a crash in a solver takes its whole process down. So every job runs
in a child process, under Dask too. The children are plain subprocesses: `multiprocessing` would
run the user's script again in each, and a Dask worker may not use it.
"""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from threading import Event, Lock, Timer

from .job import Report

_ONE_THREAD = ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR")
_JOBS_A_LIFE = 200  # a process is then replaced, which returns whatever memory has leaked
_PROGRAM = f"from {__package__}.worker import serve; serve()"


class Pool:
    """Processes that are started on demand and used again, one for each thread that calls."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._idle: list[_Process] = []
        self._busy: set[_Process] = set()
        self._closed = False

    def run(self, request: bytes, timeout: float | None) -> Report:
        """Do a pickled job, and report a crash or a time-out like any other ending."""
        with self._lock:
            if self._closed:
                return Report("crashed", "The batch was stopped.")
            process = self._idle.pop() if self._idle else _Process()
            self._busy.add(process)
        report = process.ask(request, timeout)
        with self._lock:
            self._busy.remove(process)
            if process.reusable and not self._closed:
                self._idle.append(process)
                return report
        process.close()
        return report

    def release(self) -> None:
        """End the idle processes."""
        with self._lock:
            while self._idle:
                self._idle.pop().close()

    def close(self) -> None:
        """End every process, and start no more."""
        with self._lock:
            self._closed = True
            for process in self._busy:
                process.kill()
        self.release()


class _Process:
    def __init__(self) -> None:
        environment = os.environ | {f"{library}_NUM_THREADS": "1" for library in _ONE_THREAD}
        environment["VECLIB_MAXIMUM_THREADS"] = "1"  # Apple's Accelerate
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            # Ctrl-C is for the parent, which then stops the children.
            start_new_session=True,
            creationflags=getattr(
                subprocess, "CREATE_NEW_PROCESS_GROUP", 0
            ),  # the same, on Windows
        )
        self._jobs = 0
        self._expired = Event()

    @property
    def reusable(self) -> bool:
        healthy = self._child.poll() is None and not self._expired.is_set()
        return healthy and self._jobs < _JOBS_A_LIFE

    def ask(self, request: bytes, timeout: float | None) -> Report:
        requests, replies = self._child.stdin, self._child.stdout
        assert requests is not None
        assert replies is not None
        timer = Timer(timeout or 0, self._expire)
        try:
            if self._jobs == 0:
                pickle.load(replies)  # it has started
            self._jobs += 1
            if timeout is not None:
                timer.start()
            pickle.dump(request, requests)
            requests.flush()
            return pickle.load(replies)
        except (EOFError, OSError, pickle.UnpicklingError):
            self.kill()
            code = self._child.wait()
            if self._expired.is_set():
                return Report("timed out", f"Stopped after {timeout:g} s. Raise timeout= to go on.")
            ending = f"was ended by signal {-code}" if code < 0 else f"exited with status {code}"
            cure = "Use fewer workers, or reconstruct this input alone."
            return Report("crashed", f"The worker {ending}: out of memory, or a fault. {cure}")
        finally:
            timer.cancel()

    def _expire(self) -> None:
        self._expired.set()
        self.kill()

    def kill(self) -> None:
        self._child.kill()

    def close(self) -> None:
        self.kill()
        with suppress(OSError), self._child:  # closes the pipes and waits
            pass
