"""Two-column text files, for stellar profiles and passbands."""

import re
from os import PathLike
from pathlib import Path

import numpy as np

from ..._arrays import Floats
from ..._text import decode
from ...errors import InputError

MAX_BYTES = 10**7


def two_columns(path: str | PathLike[str]) -> tuple[Floats, Floats]:
    """Return the columns of a text file, which may have comments and lines of heading."""
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, TypeError, ValueError) as error:
        raise InputError(f"Cannot read {path!r}: {error}. Give a text file's path.") from error
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES // 10**6} MB. Give a shorter table.")
    rows: list[tuple[float, float]] = []
    for line in decode(data).splitlines():
        cells = _cells(line.partition("#")[0].replace('"', "").strip())
        try:
            first, second = map(float, cells)
            rows.append((first, second))
        except ValueError:
            if cells and (rows or re.fullmatch(r"[-+.\deE]+", "".join(cells))):
                raise InputError(
                    f"{path} must hold two numbers on each line, but has {line[:60]!r}. Mend that "
                    "line, or start it with #."
                ) from None
    if not rows:
        raise InputError(f"{path} holds no line of two numbers. Give a two-column text file.")
    table = np.array(rows)
    return table[:, 0], table[:, 1]


def _cells(line: str) -> list[str]:
    if re.search(r"[^,\s][;\s]+[^,\s]", line):  # commas do not part the cells, so are decimal
        line = line.replace(",", ".")
    return re.findall(r"[^,;\s]+", line)
