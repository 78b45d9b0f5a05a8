"""The output folder, which is also the memory that lets a killed batch resume."""

import hashlib
import json
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from astropy.table import QTable
from filelock import BaseFileLock, FileLock, SoftFileLock

from .._files import PathLike, checked_destination, written_whole
from ..errors import InputError
from .job import Report
from .table_file import TABLE, is_answer, update_table

_LOCK_SECONDS = 600.0  # far longer than any table takes to rewrite
_TRANSIENT = ("crashed", "not fetched", "solver failed")  # worth another try in the next run


class Store:
    """Saved results, and a record of each finished job under a key made from all its inputs.

    With ``remote``, jobs run on machines whose files and packages may not be this one's, so a
    refusal is not remembered.
    """

    def __init__(self, folder: PathLike, timeout: float | None, remote: bool = False) -> None:
        self._patience = timeout or math.inf
        self._transient = (*_TRANSIENT, "refused") if remote else _TRANSIENT
        self._events: dict[str, str] = {}
        self._answered: set[str] = set()
        try:
            self._folder = Path(folder).expanduser()
            for part in ("results", "records"):
                (self._folder / part).mkdir(parents=True, exist_ok=True)
        except (OSError, TypeError, ValueError) as error:
            raise InputError(
                f"Cannot use {folder} as the output folder: {error}. Name another."
            ) from error
        checked_destination(self._folder / TABLE, overwrite=True)

    def recall(self, key: str) -> tuple[Report, str] | None:
        """Return the report and result file of a job that need not run again."""
        try:
            record = json.loads(self._record(key).read_bytes())
            report, file, patience = Report(**record["report"]), record["file"], record["patience"]
            if file and _digest((self._folder / file).read_bytes()) != record["sha256"]:
                return None
        except (OSError, ValueError, TypeError, KeyError):
            return None
        if report.status == "timed out" and self._patience > patience:
            return None
        return report, file

    def keep(self, key: str, name: str, report: Report) -> str:
        """Save a job's result and then its record, and return the former's relative path."""
        file = ""
        if report.saved:
            stem = re.sub(r"[^A-Za-z0-9+]+", "_", name)[-60:].strip("_") or "event"
            file = f"results/{stem}-{key[:12]}.fits"
            with written_whole(self._folder / file, overwrite=True) as draft:
                draft.write_bytes(report.saved)
        if report.status not in self._transient and not report.passing:
            fields = {name: value for name, value in vars(report).items() if name != "saved"}
            record = {"report": fields, "file": file, "sha256": _digest(report.saved)}
            with written_whole(self._record(key), overwrite=True) as draft:
                draft.write_text(json.dumps(record | {"patience": self._patience}))
        return file

    def enter(self, event: str, report: Report, file: str) -> None:
        """Remember which event a row of this run is about."""
        if is_answer(report.status):
            self._answered.add(event)
        if file:
            self._events[file] = event

    def write_table(self, table: QTable) -> int:
        """Save this run's rows among those of earlier runs; return how many of those are kept."""
        with _alone(self._folder / "records" / "table.lock"):
            return update_table(self._folder, table, self._events, self._answered)

    def _record(self, key: str) -> Path:
        return self._folder / "records" / f"{key}.json"


@contextmanager
def _alone(path: Path) -> Iterator[None]:
    """Wait for any other batch that is rewriting the table, whose rows would otherwise be lost."""
    lock: BaseFileLock = FileLock(path, _LOCK_SECONDS)
    try:
        try:
            lock.acquire()
        except NotImplementedError:  # some clusters' file systems have no locks
            (lock := SoftFileLock(path, _LOCK_SECONDS)).acquire()
    except OSError as error:
        raise InputError(
            f"Cannot lock {path} to update the table. The results are saved: delete that file if "
            "no other batch is running, and run this one again."
        ) from error
    try:
        yield
    finally:
        lock.release()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
