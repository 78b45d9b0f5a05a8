"""What a reader must see before any number."""

from collections.abc import Iterator
from typing import NamedTuple

from ...inference.summary.findings import SIGNIFICANT
from ..likeness import same_shape
from ..parts import Convergence
from ..record import CLOUD, Record
from . import names
from .rounding import percent

_AMBIGUOUS = 0.02  # of the probability, in the alternatives together
_ROUNDING = 0.01  # an error in a probability that does not show in a percentage
_MUCH_UNSEEN = 0.1  # of the integrated opacity
_SPANNED = "The intervals of the speed, b and equivalent radius span them all."


class Caution(NamedTuple):
    """A heading that a script can look for, and a sentence."""

    heading: str
    sentence: str

    def __str__(self) -> str:
        return f"{self.heading}: {self.sentence}"


def cautions(result: Record) -> list[Caution]:
    """Return the cautions, the gravest first."""
    return [Caution(*each) for each in _cautions(result)]


def _cautions(result: Record) -> Iterator[tuple[str, str]]:
    if result.inadequacy is not None:
        advice = "The closest shape's numbers and intervals are not those of the real occulter."
        yield "NOT ADEQUATE", f"{result.inadequacy.rstrip('.')}. {advice}"
    yield from (("CHECK", sentence) for sentence in result._cautions)
    if result.convergence and not result.converged:
        yield "NOT CONVERGED", _unconverged(result.convergence)
    if result.colour and not result.colour.achromatic:
        dust = " The fit takes this for the colour of dust." * result.adequate
        yield "CHROMATIC", f"The bands differ in depth, as an opaque body's would not.{dust}"
    if result.adequate:  # else the fine points of a shape that is wrong would only distract
        # The same body on another path is told well enough by the intervals.
        rivals = [other for other in result.alternatives if not same_shape(result, other)]
        if sum(other.weight or 0 for other in rivals) >= _AMBIGUOUS:
            yield "AMBIGUOUS", _rivals(result)
        if result._unseen_share >= _MUCH_UNSEEN:
            lost = f"{percent(result._unseen_share)} of this occulter was never seen on the star"
            yield "PARTLY UNSEEN", f"{lost}, and is extrapolated."
    if result.kind == CLOUD:
        chosen = (
            "" if result.options.get("speed") else " Its speed is a choice, and sets its width."
        )
        yield "ONE OF MANY", f"Very different maps of opacity give the same dip.{chosen}"
    elif result._samples is None:
        limits = (
            "The ranges are the paper's error estimates, which have no stated level. No "
            "alternatives were looked for, and 'adequate' means only that the linear programs "
            "were feasible within their tolerance."
        )
        yield "NO OUTLINE FIT", limits


def _unconverged(figures: Convergence) -> str:
    if figures.effective_draws < 2:  # randomised maximum likelihood, which more draws cannot mend
        return (
            "The sampler could not explore this posterior, so the intervals are rough and may be "
            "too narrow. Repeat with other seeds to see how far the answer moves."
        )
    reached = f"The sampler reached {figures.effective_draws:,.0f} effective draws"
    if figures.probability_error < _ROUNDING:
        return f"{reached}, too few for intervals. Ask for more draws."
    return (
        f"{reached}, and its probabilities may be out by {figures.probability_error:.2f}. Ask for "
        "more draws before quoting them or the intervals."
    )


def _rivals(result: Record) -> str:
    if number := names.likelier(result):
        rival = names.name(result.alternatives[number - 2])
        why = "The answer is the best of the most probable kind."
        if names.kept_as_null(result):
            why = f"A circle is the answer until the odds against it pass {10**SIGNIFICANT:g} to 1."
        return f"Solution {number} ({rival}) is more probable. {why} {_SPANNED}"
    count = len(result.alternatives)
    others = f"{count} other pictures fit" if count > 1 else "Another picture fits"
    return f"{others} too. {_SPANNED}"
