"""The noise that the events of one instrument share."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Floats
from ..likelihood.noise import Noise
from ..likelihood.noise_fit import NoiseFit, fit_noise
from .alignment import Alignment, EventNoise

_MOST_EVENTS, _ENOUGH_BINS = 250, 1200  # in the dip, to which the noise is fitted
_NONE = -6.0  # a standard normal variable that leaves its term out
_VARIABLE = np.log(0.1)  # the prior odds that the star varies
_FAINT = 0.1  # in errors: a change of the dip that is no larger is not worth integrating over


class Instrument(NamedTuple):
    """What was found of one channel's noise.

    ``discrepancy`` is a low quantile of how far single events miss the mean dip, as a share of it.
    """

    error_scale: float
    red_noise: float
    discrepancy: float
    variable: bool


def with_noise(
    state: Alignment, rng: np.random.Generator, may_vary: bool
) -> tuple[Alignment, list[Instrument]]:
    """Return the alignment under each instrument's fitted noise, and what that is."""
    campaign, fitted, found = state.campaign, list(state.noises), []
    light = np.clip(1 - state.lost(state.light), 0, 1)
    datasets = [
        replace(data, light=light[rows], trends=data.trends * light[rows, None])
        for data, rows in zip(campaign.datasets, campaign.rows, strict=True)
    ]
    for channel in range(campaign.channels.max() + 1):
        events = np.flatnonzero(campaign.channels == channel)
        bins = np.mean([np.sum(~datasets[event].outside) for event in events])
        count = min(events.size, _MOST_EVENTS, int(np.ceil(_ENOUGH_BINS / bins)))
        chosen = events[np.linspace(0, events.size - 1, count).round().astype(int)]
        residuals = _residuals(state, chosen)

        fits = []
        for variable in (False, True)[: 1 + may_vary]:
            noises = [Noise([datasets[event]], 0, variable) for event in chosen]
            shared = _Shared(noises, residuals)
            fit = fit_noise(shared, np.zeros((1, 1)), np.zeros(0), rng)  # type: ignore[arg-type]
            evidence = shared.log_likelihood(fit.best[None])[0] + fit.log_occam
            fits.append((evidence + variable * _VARIABLE, shared.typical, fit))
            if fit.quantile(shared.typical.red_noise(fit.draws), 0.05) < _error(noises) / 2:
                break  # there is no slow noise for the star to explain
        _, noise, fit = max(fits, key=lambda each: each[0])

        h = fit.best.copy()
        if events.size == 1:  # its misfit cannot be told from the occulter's, which the stack has
            h[noise.names.index("discrepancy")] = _NONE
        for event in events:
            fitted[event] = EventNoise.of(Noise([datasets[event]], 0, noise.variable), h)
        found.append(_described(noise, fit, events.size > 1))
    return replace(state, noises=fitted, scales=np.ones(len(datasets))), found


class _Shared:
    """Several events' noises with one set of parameters, as `fit_noise` takes a single one."""

    def __init__(self, noises: list[Noise], residuals: list[tuple[Floats, Floats]]) -> None:
        self._parts = list(zip(noises, residuals, strict=True))
        self.typical = max(noises, key=lambda each: int(each.outside.sum()))
        self.names, self.first_guess = self.typical.names, self.typical.first_guess
        self.error = np.ones(1)

    def log_likelihood(self, h: Floats, *_: Any) -> Floats:
        """Return the sum of the events'."""
        return np.sum([noise.log_likelihood(h, *own) for noise, own in self._parts], axis=0)


def _residuals(state: Alignment, events: np.ndarray) -> list[tuple[Floats, Floats]]:
    """Return what the other cycles leave unexplained of each event, and columns for their doubt.

    Fitting the mean dip to an event's own noise would make that seem the smaller.
    """
    assert state.scatter is not None
    campaign, widths, scatter = state.campaign, state.widths(), state.scatter.adopted
    whole, found = state.equations.scaled(widths), []
    for event in events:
        cycle, rows = int(campaign.member[event]), campaign.rows[event]
        random, fixed = state.columns[event]
        fixed = fixed * np.append(widths, 1)
        others = whole.without(cycle, random, fixed).solve(scatter)
        effects, loss = state.raw(event)
        lever = (campaign.cycles[cycle] - campaign.pivot) * state.prior.width
        shapes = np.hstack([state.reading[rows] @ state.template.columns, effects[:, :1] * lever])
        loss = (
            loss + shapes @ (state.fixed - widths * others.fixed) - effects @ others.random[cycle]
        )
        through = shapes * widths - effects @ others.coupling[cycle]
        doubt = np.hstack(
            [through @ _root(others.covariance), effects @ _root(others.spread[cycle])]
        )
        error = campaign.datasets[event].error[:, None]
        left, sizes, _ = np.linalg.svd(doubt / error, full_matrices=False)
        found.append((-loss, (error * left * sizes)[:, sizes > _FAINT]))
    return found


def _root(covariance: Floats) -> Floats:
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(values.clip(min=0))


def _error(noises: list[Noise]) -> float:
    return float(np.median(np.concatenate([each.error for each in noises])))


def _described(noise: Noise, fit: NoiseFit, several: bool) -> Instrument:
    return Instrument(
        error_scale=fit.quantile(noise.error_scale(fit.draws)[:, 0], 0.5),
        red_noise=fit.quantile(noise.red_noise(fit.draws), 0.5),
        discrepancy=several * fit.quantile(noise.discrepancy(fit.draws), 0.05),
        variable=noise.variable,
    )
