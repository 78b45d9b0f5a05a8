"""Numbers with as many figures as are known."""

import math
from collections.abc import Sequence
from decimal import Decimal

_TWO_FIGURES_BELOW = 3.55  # an error's leading digits, in the Particle Data Group's rule
_PPM_BELOW = 0.005
_MOST_DIGITS = 15  # that a float holds


def rounded(value: float, error: float = 0.0, digits: int = 6) -> str:
    """Round to the place that the error fixes, or else to four figures, within ``digits``."""
    if not math.isfinite(value):
        return str(value)
    leading = math.floor(math.log10(abs(value) or error or 1))
    last = _last_place(error) if 0 < error < math.inf else leading - 3
    last = min(max(last, leading + 1 - digits), max(leading - 1, 0))
    if value and not -6 < leading < 9 and leading >= last:
        return f"{value:.{leading - last}e}"
    return f"{round(value, -last):z.{max(-last, 0)}f}"


def with_interval(value: float, low: float, high: float) -> tuple[str, str, str]:
    """Round a value and its interval alike, finely enough to show the nearer end."""
    if not 0 < high - low < math.inf:
        return rounded(value, digits=3), rounded(low, digits=3), rounded(high, digits=3)
    # A value at the edge of its range, such as a circle's axis ratio, has an end on it.
    error = min(side for side in (value - low, high - value, (high - low) / 2) if side > 0)
    error = max(error, (high - low) / 20)
    best, first, last = (rounded(x, error, _MOST_DIGITS) for x in (value, low, high))
    if "e" not in best:  # one notation for all three
        first, last = (f"{Decimal(end):f}" for end in (first, last))
    return best, first, last


def rounded_down(limit: float) -> str:
    """Return a lower limit to two figures, which stays a lower limit."""
    if not 0 < limit < math.inf:
        return f"{limit:g}"
    step = 10.0 ** (math.floor(math.log10(limit)) - 1)
    return rounded(math.floor(limit / step + 1e-9) * step, digits=2)


def rounded_up(limit: float) -> str:
    """Return an upper limit to three figures, which stays an upper limit."""
    if not 0 < abs(limit) < math.inf:
        return f"{limit:g}"
    step = 10.0 ** (math.floor(math.log10(abs(limit))) - 2)
    return rounded(math.ceil(limit / step - 1e-9) * step, digits=3)


def percent(share: float, whole: int | None = None) -> str:
    """Return a percentage that never rounds to a certainty; else ``whole``, if that is given."""
    text = f"{share:.0%}" if whole is None else f"{whole}%"
    return ">99%" if share > 0.99 else "<1%" if share < 0.01 else text


def light(share: float) -> str:
    """Return a share of the star's light, in ppm or per cent."""
    if abs(share) < _PPM_BELOW:
        return f"{rounded(round(share * 1e6), 9, digits=2)} ppm"
    return f"{rounded(100 * share, digits=2)}%"


def apportioned(shares: Sequence[float], total: int) -> list[int]:
    """Return whole percentages that sum to at most ``total``, by the largest remainder method.

    Rounded one by one, 83.5% and 16.5% would be 84% and 17%.
    """
    exact = [100 * share for share in shares]
    whole = [math.floor(each + 1e-9) for each in exact]
    spare = max(min(round(sum(exact)), total) - sum(whole), 0)
    for index in sorted(range(len(whole)), key=lambda i: whole[i] - exact[i])[:spare]:
        whole[index] += 1
    return whole


def _last_place(error: float) -> int:
    place = math.floor(math.log10(error))
    return place - (error < _TWO_FIGURES_BELOW * 10.0**place)
