"""Many small arrays end to end in one extension, since each extension costs 6 kB or more."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._arrays import Floats

Place = list[int]  # where an array starts, and then its shape


class Packer:
    """Gathers arrays, and gives back the place of each for the JSON document."""

    def __init__(self) -> None:
        self._arrays: list[Floats] = []
        self.size = 0

    def table(self, columns: Mapping[str, Floats | None] | None) -> dict[str, Place | None] | None:
        """Add arrays by name."""
        return None if columns is None else {k: self._add(v) for k, v in columns.items()}

    def members(self, part: object, *names: str) -> Any:
        """Add the named members."""
        return self.table({name: getattr(part, name) for name in names})

    def joined(self) -> Floats:
        """Return them all."""
        return np.concatenate(self._arrays)

    def _add(self, array: Floats | None) -> Place | None:
        if array is None:
            return None
        self._arrays.append(array.ravel())
        self.size += array.size
        return [self.size - array.size, *array.shape]


def unpacked(joined: Floats, places: Mapping[str, Place | None] | None, *names: str) -> Any:
    """Undo `Packer.table`, for the named arrays or else for all."""
    if places is None:
        return None
    return {name: _array(joined, places[name]) for name in names or places}


def _array(joined: Floats, place: Place | None) -> Floats | None:
    if place is None:
        return None
    start, *shape = place
    return joined[start : start + int(np.prod(shape))].reshape(shape)
