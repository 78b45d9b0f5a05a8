"""Dataclasses that are immutable all the way down, before and after pickling."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np


class Frozen:
    """Base of frozen dataclasses whose arrays and mappings are read-only copies."""

    def __post_init__(self) -> None:
        self.__setstate__(vars(self))

    def __getstate__(self) -> dict[str, Any]:
        return thaw(vars(self))

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        vars(self).update(_freeze(state))


def _freeze(value: Any) -> Any:
    if isinstance(value, np.ndarray):  # Quantities too
        value = value.copy()
        value.flags.writeable = False
    elif isinstance(value, Mapping):
        value = MappingProxyType({key: _freeze(item) for key, item in value.items()})
    elif type(value) in (list, tuple):  # a named tuple holds plain values, and keeps its names
        value = tuple(map(_freeze, value))
    return value


def thaw(value: Any) -> Any:
    """Return ``value`` with dicts for its read-only mappings, which pickle and JSON refuse."""
    if isinstance(value, Mapping):
        return {key: thaw(item) for key, item in value.items()}
    return tuple(map(thaw, value)) if type(value) is tuple else value
