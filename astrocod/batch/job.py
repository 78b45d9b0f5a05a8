"""One unit of a batch: what it is, what it gives back, and the doing of it."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import AstrocodError, FetchError, NoDipError, SolverError, TooFewPointsError

_STATUSES = {
    NoDipError: "no dip",
    TooFewPointsError: "too few points",
    FetchError: "not fetched",
    SolverError: "solver failed",
    AstrocodError: "refused",
}
STELLAR_SIZE = ("stellar_radius", "stellar_mass")  # a catalogue's, in place of the file's own
_RERUN = "Reconstruct this input alone to see where it fails."


@dataclass(frozen=True)
class Job:
    """A light curve and what to do with it.

    Attributes
    ----------
    source
        A file's `~pathlib.Path`, the name of a target to fetch, or a curve or mapping of curves.
    loading, options
        Keywords for `read` or `fetch`, and for `reconstruct`.
    survey
        Whether to list the dips, and not to reconstruct one.
    target
        The user's name for the event, which the result takes in place of the data's own.
    """

    source: Any
    loading: Mapping[str, Any]
    options: Mapping[str, Any]
    survey: bool = False
    target: str | None = None


@dataclass(frozen=True)
class Report:
    """How a job ended, in JSON values but for the saved result.

    Attributes
    ----------
    status, reason
        ``"ok"``, or the kind of failure and its message.
    values, units
        The result's row of the table.
    windows
        What a survey found: one for each dip.
    saved
        The result as the bytes of a FITS file, since a worker's disk may not be the user's.
    passing
        Whether a refusal came from the machine, as for want of a file, and not from the input.
    """

    status: str = "ok"
    reason: str = ""
    values: dict[str, Any] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    windows: list[list[float]] = field(default_factory=list)
    saved: bytes = b""
    passing: bool = False

    @classmethod
    def of_error(cls, error: BaseException) -> Report:
        """Describe an exception, whether or not it is one of ours."""
        for kind, status in _STATUSES.items():
            if isinstance(error, kind):
                return cls(status, str(error), passing=_blames_the_machine(error))
        return cls("crashed", f"{type(error).__name__}: {error}. {_RERUN}")


def _blames_the_machine(error: BaseException | None) -> bool:
    while error is not None and not isinstance(error, OSError | ImportError | MemoryError):
        error = error.__cause__
    return error is not None


def perform(job: Job, save: bool) -> Report:
    """Do a job on one thread of this process."""
    from ..pipeline import reconstruct
    from ..plugins.stars.defaults import sized_stars

    series, options = _load(job), dict(job.options)
    if job.survey:
        return _survey(series)
    if isinstance(job.source, Path | str):
        for name in set(STELLAR_SIZE) & set(options):
            series.meta[name] = options.pop(name)
            series.meta.pop(f"{name}_uncertainty", None)
        options["star"] = sized_stars(options.get("star"), {"": series})
    if job.target is not None:
        for band in series.values() if isinstance(series, Mapping) else [series]:
            band.meta["target"] = job.target  # this process's own copy
    result = reconstruct(series, **options, workers=1, progress=False)
    columns = result.to_table().columns
    return Report(
        values={name: np.asarray(column)[0].item() for name, column in columns.items()},
        units={name: str(column.unit) for name, column in columns.items() if column.unit},
        saved=_as_bytes(result) if save else b"",
    )


def _load(job: Job) -> Any:
    from ..io.archive.mast import fetch
    from ..io.readers import read

    if isinstance(job.source, Path):
        return read(job.source, **job.loading)
    return fetch(job.source, **job.loading) if isinstance(job.source, str) else job.source


def _survey(series: Any) -> Report:
    from ..prepare import find_dips

    dips = find_dips(next(iter(series.values())) if isinstance(series, Mapping) else series)
    if len(dips) == 0:
        raise NoDipError(
            "There is no dip that stands out from the noise and the star's variations. If you know "
            "where one is, give its window or period."
        )
    dips.sort("time")
    return Report(windows=dips["window"].tolist())


def _as_bytes(result: Any) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "result.fits")
        result.write(path)
        return path.read_bytes()
