"""What the posterior says of the star and the instrument."""

from collections.abc import Iterator

import numpy as np

from ..._arrays import Floats
from ..likelihood import rotation
from ..sampling.mixture import Mixture, Sample
from .findings import Rival

_WANTED = 0.5  # the probability from which a systematic is listed, if the answer lacks it
_UNDECIDED = 0.05  # the probability that each of two explanations needs, to be worth a caution
_WORDS = {
    "variability": "a star that varies",
    "flare": "a flare",
    "step": "a step in the photometry",
    "spot": "a starspot",
    "exposure": "a long exposure (give exposure_time if you know it)",
    "common-mode": "noise that the bands share",
    "acceleration": "a speed that changes",
}


def wanted(mixture: Mixture, answer: Sample, shown: Floats) -> Iterator[Rival]:
    """Yield each systematic of the answer as it is ``shown``, and each other that is probable.

    A second flare's probability is that of two or more.
    """
    listed = set()
    for sample in answer, *(mixture.samples[row] for row in np.argsort(-mixture.shares)):
        model, z = sample.model, shown[None] if sample is answer else sample.modes.minima.z[:1]
        names = [each.name for each in model.systematics]
        for place, (each, values) in enumerate(model.effects(z)):
            key = each.name, names[: place + 1].count(each.name)
            probability = float(mixture.shares @ (_counts(mixture, each.name) >= key[1]))
            if key not in listed and (sample is answer or probability > _WANTED):
                listed.add(key)
                time, size = (
                    np.ravel(x)[0] for x in each.summary(values, model.setting, model.scene(z)[0])
                )
                size = size if each.priors else _noise_size(sample, each.name)
                time = model.setting.middle + time * model.setting.duration
                yield Rival(each.name, min(probability, 1.0), float(time), float(size))


def undecided(mixture: Mixture) -> Iterator[str]:
    """Yield a caution for each systematic that can take the place of a shape."""
    circular = np.array([sample.model.body.circular for sample in mixture.samples])
    for name, words in _WORDS.items():
        has = _counts(mixture, name) > 0
        rival, shape, plain = (mixture.shares[c & h].sum() for c, h in _sides(circular, has))
        if min(rival, shape) >= _UNDECIDED and plain < min(rival, shape):
            yield (
                f"The data cannot choose between a circle with {words} ({rival:.0%}) and another "
                f"shape without ({shape:.0%}). The odds against a circle allow for both."
            )


def _sides(circular: np.ndarray, has: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    return [(circular, has), (~circular, ~has), (circular, ~has)]


def _counts(mixture: Mixture, name: str) -> Floats:
    return np.array([sum(e.name == name for e in s.model.systematics) for s in mixture.samples])


def _noise_size(sample: Sample, name: str) -> float:
    noise, fit = sample.modes.likelihood.noises[0], sample.modes.noise[0]
    if name != "variability":
        return fit.quantile(noise.red_noise(fit.draws), 0.5)
    first, second = rotation.oscillators(fit.draws, noise.scatter)
    return fit.quantile(np.hypot(first.size, second.size), 0.5)
