"""Names for the array types used throughout, and where parts of one lie."""

from collections.abc import Iterable
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Extent = tuple[float, float, float, float]


def end_to_end(sizes: Iterable[int]) -> list[slice]:
    """Return where parts of these sizes lie, once they are joined."""
    return [slice(*pair) for pair in pairwise(accumulate(sizes, initial=0))]
