"""Times as people type them, on a command line or in a cell of a catalogue."""

from contextlib import suppress

from astropy.time import Time

from ..errors import InputError
from .readers.cells import readings


def moment(text: str, name: str) -> float | str:
    """Return a number, or else a calendar date as it is, which the data's clock will place."""
    with suppress(ValueError):
        return float(text)
    numbers = readings(text)
    if len(numbers) == 1:
        return numbers[0]
    if numbers:
        raise InputError(
            f"{name} {text!r} could be {min(numbers):g} or {max(numbers):g}. Write it with a "
            "decimal point and no other mark."
        )
    try:
        Time(text, scale="tdb")
    except ValueError:
        raise InputError(
            f"{name} takes a number or a date such as 2012-04-01T06:00, not {text!r:.80}."
        ) from None
    return text
