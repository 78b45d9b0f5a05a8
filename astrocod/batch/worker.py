"""The program that a worker process runs: jobs on standard input, reports on standard output."""

import os
import pickle
import sys
from importlib import import_module
from queue import SimpleQueue
from threading import Thread

from .job import Report, perform


def serve() -> None:
    """Answer jobs until the parent hangs up."""
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what a plugin prints is not a reply
    requests: SimpleQueue[bytes] = SimpleQueue()
    Thread(target=_listen, args=(requests,), daemon=True).start()
    import_module("..pipeline", __package__)  # now, so that it is not charged to the first job

    report = Report()
    while True:
        pickle.dump(report, replies)
        replies.flush()
        request = requests.get()
        try:
            report = perform(*pickle.loads(request))
        except Exception as error:
            report = Report.of_error(error)


def _listen(requests: SimpleQueue[bytes]) -> None:
    """Pass requests on; and if the parent dies, stop at once and not when the job ends."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)
