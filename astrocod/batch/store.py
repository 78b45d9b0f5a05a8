"""The output folder, which is also the memory that lets a killed batch resume."""

import dataclasses
import hashlib
import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
from astropy.table import QTable
from astropy.time import Time

from .. import __version__
from .._files import PathLike, checked_destination, written_whole
from ..errors import InputError
from .job import Job, Report

TABLE = "table.ecsv"
_CLASS_TAG = re.compile(rb"\x8c\x20[0-9a-f]{32}")
_TRANSIENT = ("crashed", "not fetched", "solver failed")  # worth another try in the next run


class Store:
    """Saved results, and a record of each finished job under a key made from all its inputs."""

    def __init__(self, folder: PathLike, timeout: float | None) -> None:
        self._patience = timeout or math.inf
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
        if report.status not in _TRANSIENT:
            fields = {name: value for name, value in vars(report).items() if name != "saved"}
            record = {"report": fields, "file": file, "size": len(report.saved)}
            with written_whole(self._record(key), overwrite=True) as draft:
                draft.write_text(json.dumps(record | {"patience": self._patience}))
        return file

    def write_table(self, table: QTable) -> None:
        """Save the table, in place of that of an earlier run."""
        with written_whole(self._folder / TABLE, overwrite=True) as draft:
            table.write(draft, format="ascii.ecsv", delimiter=",")

    def _record(self, key: str) -> Path:
        return self._folder / "records" / f"{key}.json"


def job_key(job: Job) -> str:
    """Return a digest that changes with the data, the options or astrocod's version."""
    return _digest(json.dumps([__version__, _canonical(job)], sort_keys=True).encode())


def _canonical(value: Any) -> Any:
    """Return JSON values that are the same in every run for the same input."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Path):
        with value.open("rb") as stream:
            return [value.name, hashlib.file_digest(stream, "sha256").hexdigest()]
    if isinstance(value, Mapping):  # in order, since the first band leads
        return [[str(key), _canonical(item)] for key, item in value.items()]
    if isinstance(value, list | tuple):
        return [_canonical(item) for item in value]
    if isinstance(value, Time):
        return _canonical([value.scale, value.jd1, value.jd2])
    if isinstance(value, np.ndarray | np.generic) and value.dtype != object:
        unit = getattr(value, "unit", "")
        return [f"{value.dtype} {value.shape} {unit}", _digest(np.asarray(value).tobytes())]
    if dataclasses.is_dataclass(value) and type(value).__module__.startswith("astrocod."):
        fields = [field.name for field in dataclasses.fields(value) if field.init]
        return [type(value).__name__, [_canonical(getattr(value, name)) for name in fields]]
    # A class from a script or notebook is pickled with its code, and with a random tag.
    return _digest(_CLASS_TAG.sub(b"", cloudpickle.dumps(value)))


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]
