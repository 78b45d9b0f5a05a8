"""The output folder, which is also the memory that lets a killed batch resume."""

import json
import math
import re
from pathlib import Path

from astropy.table import QTable

from .._files import PathLike, checked_destination, written_whole
from ..errors import InputError
from .job import Report
from .table_file import TABLE, is_answer, update_table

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
            if file and (self._folder / file).stat().st_size != record["size"]:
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
            record = {"report": fields, "file": file, "size": len(report.saved)}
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
        return update_table(self._folder, table, self._events, self._answered)

    def _record(self, key: str) -> Path:
        return self._folder / "records" / f"{key}.json"
