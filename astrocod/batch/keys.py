"""Digests of a job: one of all that affects its result, and one of which event it is about."""

import dataclasses
import hashlib
import inspect
import json
import os
import re
import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
from astropy.time import Time

from .. import __version__
from .._specs import parse_spec
from ..errors import PluginError
from ..io.readers.files import COMPANIONS
from .job import Job

_CLASS_TAG = re.compile(rb"\x8c\x20[0-9a-f]{32}")
_DISTRIBUTION = ("a", "b", "_histogram")  # what tells two scipy distributions of one class apart
_LIBRARIES = ("astropy", "meidem", "numpy", "ortools", "scipy")  # whose numbers reach a result
_EVENT_OPTIONS = ("window", "period", "epoch")  # they choose the event; the rest, how it is fitted
# These say how to read the data, and not which.
_HOW_TO_READ = ("magnitudes", "flux_unit", "time_format", "error", "keep", "instrument")
_HOW_TO_FETCH = ("cache", "refresh", "timeout")  # they do not change what is fetched


def job_key(job: Job) -> str:
    """Return a digest that changes with the data, the options, the files they name, or the code."""
    source = job.source
    if isinstance(source, Path):
        beside = [_if_file(source.with_name(name)) for name in COMPANIONS]
        source = [source.name, _contents(source), beside]
    plain = dataclasses.replace(job, source=source, loading=_loading(job))
    return _digest([_software(), _canonical(plain), sorted(_dependencies(job.options, {}))])


def event_key(job: Job, name: str) -> str:
    """Return a digest of which event a job is about, so that a new fit can replace an old one."""
    source = job.source
    if isinstance(source, Path):
        source = os.path.realpath(source)
    chosen = [job.options.get(option) for option in _EVENT_OPTIONS]
    rows = {key: value for key, value in _loading(job).items() if key not in _HOW_TO_READ}
    return _digest(_canonical([name, source, rows, chosen, job.survey]))


def _loading(job: Job) -> dict[str, Any]:
    return {name: value for name, value in job.loading.items() if name not in _HOW_TO_FETCH}


def _canonical(value: Any) -> Any:
    """Return JSON values that are the same in every run for the same input."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):  # in order, since the first band leads
        return [[str(key), _canonical(item)] for key, item in value.items()]
    if isinstance(value, list | tuple):
        return [_canonical(item) for item in value]
    if isinstance(value, Time):
        return _canonical([value.scale, value.jd1, value.jd2])
    if isinstance(value, np.ndarray | np.generic) and value.dtype != object:
        unit = getattr(value, "unit", "")
        return [f"{value.dtype} {value.shape} {unit}", _hash(np.asarray(value).tobytes())]
    if dataclasses.is_dataclass(value) and type(value).__module__.startswith("astrocod."):
        # What was worked out from a file counts too, in case the file has changed since.
        fields = [getattr(value, field.name) for field in dataclasses.fields(value)]
        return [type(value).__name__, _canonical(fields)]
    if type(value).__name__ == "rv_continuous_frozen":
        # Its pickle holds the state of a random generator, which differs in every run.
        shape = {name: item for name, item in vars(value.dist).items() if name in _DISTRIBUTION}
        kind = type(value.dist)
        code = kind.__name__ if kind.__module__.startswith("scipy.") else kind
        return _canonical([code, shape, value.args, value.kwds])
    # A class from a script or notebook is pickled with its code, and with a random tag.
    return _hash(_CLASS_TAG.sub(b"", cloudpickle.dumps(value)))


def _dependencies(value: Any, seen: dict[int, Any]) -> set[str]:
    """Return digests of the files that options name, and of the code of the plugins among them."""
    if isinstance(value, np.ndarray | int | float | None) or id(value) in seen:
        return set()
    seen[id(value)] = value
    found: set[str] = set()
    inside: list[Any] = []
    if isinstance(value, str | os.PathLike):
        found.add(_if_file(value))
        with suppress(PluginError):
            inside += parse_spec(os.fspath(value))[1].values()
    elif isinstance(value, Mapping):
        inside += value.values()
    elif isinstance(value, list | tuple | set | frozenset):
        inside += value
    elif not inspect.ismodule(value):
        named = inspect.isclass(value) or inspect.isfunction(value)
        found |= {_code(each.__module__) for each in ([value] if named else type(value).__mro__)}
        if not named:
            slots = getattr(value, "__slots__", ())
            inside += [getattr(value, "__dict__", {}), *(getattr(value, s, None) for s in slots)]
    return found.union(*(_dependencies(each, seen) for each in inside)) - {""}


@cache
def _software() -> list[str]:
    """Describe astrocod's code, which can change while its version does not, and its libraries."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    versions = [__version__, _digest([_contents(path) for path in sources])]
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions.append(f"{library} {metadata.version(library)}")
    return versions


@cache
def _code(module: str) -> str:
    """Describe an imported module by its source and its package's version."""
    if (
        module == "__main__"
    ):  # its classes are pickled whole, and the rest of it is beside the point
        return ""
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    version = getattr(sys.modules.get(module.partition(".")[0]), "__version__", "")
    return f"{_if_file(file)}{version}"


def _if_file(name: str | os.PathLike[str]) -> str:
    """Return the digest of the file that this names, or nothing if it names none."""
    with suppress(OSError, RuntimeError, ValueError):
        if (path := Path(name).expanduser()).is_file():
            return _contents(path)
    return ""


def _contents(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _digest(values: Any) -> str:
    return _hash(json.dumps(values).encode())


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]
