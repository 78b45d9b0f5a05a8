"""The program that a worker process runs: jobs on standard input, reports on standard output."""

import os
import pickle
import sys
from importlib import import_module
from queue import SimpleQueue
from threading import Thread
from typing import BinaryIO

from .job import Report, perform


def serve() -> None:
    """Answer jobs until the parent hangs up."""
    incoming, replies = _private_pipes()
    import_module("..pipeline", __package__)  # now, so that it is not charged to the first job
    requests: SimpleQueue[bytes] = SimpleQueue()
    Thread(target=_listen, args=(incoming, requests), daemon=True).start()

    report = Report()
    while True:
        pickle.dump(report, replies)
        replies.flush()
        request = requests.get()
        try:
            report = perform(*pickle.loads(request))
        except Exception as error:
            report = Report.of_error(error)


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Take the pipes to the parent off standard input and output.

    What a plugin prints or reads must not pass for a message. And on Windows, loading a compiled
    library hangs while another thread waits on standard input (numpy/numpy#24290).
    """
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(nothing if sys.stderr is None else 2, 1)  # a windowed program has no standard error
    return pipes


def _listen(incoming: BinaryIO, requests: SimpleQueue[bytes]) -> None:
    """Pass requests on; and if the parent dies, stop at once and not when the job ends."""
    try:
        while True:
            requests.put(pickle.load(incoming))
    finally:
        os._exit(0)
