"""What to call a result and its pictures, and the one probability that each is given."""

from ...inference.summary.findings import SIGNIFICANT
from ..parts import Silhouette
from ..record import CLOUD, Record
from .rounding import apportioned, percent


def title(result: Record) -> str:
    """Return the target and the answer."""
    return f"{result.target or 'Silhouette'}: {answer(result)}"


def answer(result: Record) -> str:
    """Return the answer in a few words."""
    if not result.adequate and result.family is not None:
        return "no kind that was weighed explains the dip"
    if not result.alternatives:
        return name(result)
    rank = ("simplest" if kept_as_null(result) else "first") if likelier(result) else "best"
    return f"{name(result)}, the {rank} of {len(result.alternatives) + 1} solutions"


def name(body: Silhouette) -> str:
    """Return what a picture shows."""
    return body.family or ("plainest cloud" if body.kind == CLOUD else "pixel frame")


def solutions(result: Record) -> tuple[Silhouette, ...]:
    """Return the answer and its alternatives, which are numbered from 1."""
    return result, *result.alternatives


def alone(result: Record, body: Silhouette) -> bool:
    """Return whether a picture is the only one of its kind, among several kinds."""
    kinds = [each.kind for each in solutions(result)]
    return len(result.kinds) > 1 and kinds.count(body.kind) == 1


def share(result: Record, body: Silhouette) -> float:
    """Return the probability to quote for a picture: its kind's, if it stands for all of that."""
    return result.kinds.get(body.kind, 0.0) if alone(result, body) else body.weight or 0.0


def kind_percent(result: Record, kind: str) -> str:
    """Return a kind's probability, rounded so that the kinds sum to 100%."""
    return percent(result.kinds.get(kind, 0.0), _whole_percents(result).get(kind))


def picture_percent(result: Record, body: Silhouette) -> str:
    """Return `share`, rounded so that a kind's pictures sum to no more than the kind."""
    if alone(result, body):
        return kind_percent(result, body.kind)
    fellows = [each for each in solutions(result) if each.kind == body.kind]
    total = _whole_percents(result).get(body.kind, 0)
    whole = apportioned([each.weight or 0.0 for each in fellows], total)
    return percent(body.weight or 0.0, whole[fellows.index(body)])


def _whole_percents(result: Record) -> dict[str, int]:
    return dict(zip(result.kinds, apportioned(list(result.kinds.values()), 100), strict=True))


def kept_as_null(result: Record) -> bool:
    """Return whether the answer is the circle, which stands until the odds are decisive."""
    return result.noncircularity is not None and result.noncircularity <= SIGNIFICANT


def likelier(result: Record) -> int | None:
    """Return the number of the most probable solution, unless that is the answer.

    A picture's weight counts the draws of other families that look like it. So its own family, or
    its kind, must lead too.
    """
    families, kinds = result.families or {}, result.kinds
    shares = [
        share(result, body)
        * (
            families.get(body.family or "", 0) >= families.get(result.family or "", 0)
            or kinds.get(body.kind, 0) > kinds.get(result.kind, 0)
        )
        for body in solutions(result)
    ]
    return shares.index(max(shares)) + 1 if max(shares) > shares[0] else None
