"""The rows of a table that are still in use, and what is said about the reading."""

import numpy as np

from ..._arrays import Flags, Floats
from ...errors import InputError
from .sheet import count


class Rows:
    """The rows still in use, with a note of why each of the others went."""

    def __init__(self, length: int, notes: list[str], cautions: list[str]) -> None:
        self.index = np.arange(length)
        self.notes, self.cautions = notes, cautions

    def drop(self, bad: Flags, reason: str) -> None:
        """Drop the rows marked in an array as long as those in use."""
        if bad.all():
            raise InputError(
                f"No data are left after dropping {count(bad.size)} {reason}. Check that the "
                "right columns were chosen."
            )
        if bad.any():
            self.notes.append(f"Dropped {count(int(bad.sum()))} {reason}.")
            self.index = self.index[~bad]

    def sort(self, days: Floats, values: Floats) -> None:
        """Sort by time, in an order that does not depend on the input's, and drop copied rows."""
        if np.all(np.diff(days[self.index]) > 0):
            return
        self.index = self.index[np.lexsort((values[self.index], days[self.index]))]
        same_time = np.diff(days[self.index], prepend=np.nan) == 0
        copies = same_time & (np.diff(values[self.index], prepend=np.nan) == 0)
        self.drop(copies, "with the same time and brightness as another")
        if shared := int(np.sum(same_time & ~copies)):
            self.notes.append(
                f"Kept {count(shared)} with another's time but a different brightness."
            )
