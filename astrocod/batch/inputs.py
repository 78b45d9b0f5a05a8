"""Whatever the user has listed, as one stream of jobs."""

import inspect
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, get_args

from astropy.table import Row, Table

from .._specs import parse_spec
from ..errors import InputError
from ..io.archive.mast import fetch
from ..io.clean import has_bands, to_curve
from ..io.readers import read
from ..pipeline import reconstruct
from ..registry import Kind, list_plugins, resolve
from .catalogue import Catalogue
from .job import Job

#: An input's name, and what makes its job. That is put off, so that a failure spoils one row only.
Entry = tuple[str, Callable[[], Job]]


@dataclass(frozen=True)
class Defaults:
    """The options of the whole batch, which a catalogue's rows can override."""

    reading: Mapping[str, Any]
    fetching: Mapping[str, Any]
    options: Mapping[str, Any]
    every_dip: bool

    def __post_init__(self) -> None:
        for function, given in (
            (read, self.reading),
            (fetch, self.fetching),
            (reconstruct, self.options),
        ):
            known = list(inspect.signature(function).parameters)[1:]
            if unknown := [name for name in given if name not in known]:
                raise InputError(
                    f"{function.__name__} has no option {unknown[0]!r}. It has {', '.join(known)}."
                )
        _with_plugins(self.options)

    def job(
        self, source: Any, loading: Mapping[str, Any], options: Mapping[str, Any], name: str | None
    ) -> Job:
        """Return the job for a file's Path, a target's name, or a series."""
        options = _with_plugins({**self.options, **options})
        columns = options.get("baseline_columns") or ()
        if isinstance(source, Path):
            if not source.is_file():
                raise InputError(f"There is no file {source}. Check its name and folder.")
            kept = {"keep": columns} if columns else {}
            source, loading = source.absolute(), {**kept, **self.reading, **loading}
        elif isinstance(source, str):
            loading = {**self.fetching, **loading}
        elif has_bands(source):
            source = {band: to_curve(series, columns) for band, series in source.items()}
        else:
            source = to_curve(source, columns)
        chosen = any(options.get(option) is not None for option in ("window", "period"))
        return Job(source, _sorted(loading), _sorted(options), self.every_dip and not chosen, name)


def entries(
    inputs: Any, targets: Iterable[str], catalogue: Catalogue | None, defaults: Defaults
) -> Iterator[Entry]:
    """Yield the inputs, then the targets, then the catalogue's rows, each only when asked for."""
    named = inputs.items() if isinstance(inputs, Mapping) else ((None, item) for item in inputs)
    for number, (key, item) in enumerate(named, 1):
        if isinstance(item, str | os.PathLike):
            label, item = os.fspath(item), Path(os.path.expanduser(item))  # noqa: PTH111
        else:
            meta = item.meta if isinstance(item, Table) else {}
            label = meta.get("target") or meta.get("LABEL") or f"series {number}"
        name = None if key is None else str(key)
        yield str(label) if name is None else name, partial(defaults.job, item, {}, {}, name)
    for target in map(str, targets):
        yield target, partial(defaults.job, target, {}, {}, None)
    if catalogue is not None:
        for row in catalogue.rows:
            yield catalogue.name(row), partial(_job_of_row, catalogue, row, defaults)


def _job_of_row(catalogue: Catalogue, row: Row, defaults: Defaults) -> Job:
    return defaults.job(*catalogue.entry(row), catalogue.given_name(row))


def _sorted(options: Mapping[str, Any]) -> dict[str, Any]:
    return dict(sorted(options.items()))


def _with_plugins(options: Mapping[str, Any]) -> dict[str, Any]:
    """Look plugins up here, since a worker knows nothing of those registered at run time."""
    options = dict(options)
    star, constraints = options.get("star"), options.get("constraints")
    if isinstance(star, Mapping):
        options["star"] = {band: each and resolve("star", each) for band, each in star.items()}
    elif star is not None:
        options["star"] = resolve("star", star)
    if isinstance(constraints, list | tuple):
        options["constraints"] = [resolve("constraint", each) for each in constraints]
    if "backend" in options:
        options["backend"] = resolve("backend", options["backend"])
    for kind in set(get_args(Kind)) & set(options):
        options[kind] = _outside_plugins(kind, options[kind])
    return options


def _outside_plugins(kind: Kind, given: Any) -> Any:
    """Turn the names of plugins that are not built in into objects, and leave all else."""
    if isinstance(given, list | tuple):
        return [_outside_plugins(kind, each) for each in given]
    if not isinstance(given, str):
        return given
    sources = {p.distribution for p in list_plugins(kind) if p.name == parse_spec(given)[0]}
    return resolve(kind, given) if sources and "astrocod" not in sources else given
