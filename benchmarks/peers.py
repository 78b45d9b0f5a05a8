"""Fit one event with one model, by astrocod and by what a user would write instead.

A circle is fitted with batman, and a flattened planet with squishyplanet, under emcee and dynesty.
The figure is the CPU time for each effective draw. The exit status is 1 if a posterior differs.

All have the same data, the exact star, astrocod's priors, a free factor on the errors and a sloping
baseline that is integrated out. astrocod also integrates over red noise and a model discrepancy,
which cost it time and widen its intervals a little, and it must find the dip and search its whole
prior. The peers are spared all that: they start from a least-squares fit that starts at the truth.
Compilation is counted for none.
"""

import argparse
import os
import sys
import time
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec

import numpy as np
from running import FIT_ALONE
from scipy.optimize import approx_fprime, least_squares
from threadpoolctl import threadpool_limits

import astrocod

LAW, SPEED, NOISE = (0.4, 0.26), 15.0, 1e-4
ORBIT = 1e4  # stellar radii, so that the path is straight
DRAWS = 2000  # about what a chain has by the time that its autocorrelation is known
BURN_IN, TRUSTED = 2, 50  # autocorrelation times; the second is emcee's own rule
BOX = 8  # standard deviations round the best fit, to which dynesty's prior is cut
# Medians may differ by this share of the 68% interval, and those intervals by this factor.
SHIFT, WIDTH = 0.2, 1.35


@dataclass
class Event:
    """A simulated transit, and the peers' posterior for it.

    A point has the epoch, the log of the duration, b, the log of the radius, for an ellipse the two
    components of its stretch, and last the variable behind the factor on the errors. A chain mixes
    far faster in these than in the speed, the flattening and the tilt.
    """

    family: str
    points: int
    radius: float
    b: float
    flattening: float = 0.0
    tilt: float = 0.0

    def prepare(self, seed):
        self.star = astrocod.QuadraticLimbDarkening(*LAW)
        self.days = np.linspace(-1.7, 1.7, self.points) / SPEED
        shape = {"size": self.radius, "axis_ratio": 1 - self.flattening, "tilt": self.tilt}
        path = {"speed": SPEED, "impact_parameter": self.b, "time": self.days}
        self.series = astrocod.simulate(
            "ellipse", self.star, **shape, **path, noise=NOISE, seed=seed
        )
        self.flux = np.array(self.series["flux"])
        self.baseline = np.linalg.qr(np.column_stack([self.flux, self.flux * self.days]))[0]
        stretch = -np.log1p(-self.flattening) * np.exp(2j * np.radians(self.tilt))
        duration = 2 * np.sqrt((1 + self.radius) ** 2 - self.b**2) / SPEED
        self.truth = [0, np.log(duration), self.b, np.log(self.radius)]
        self.truth += [stretch.real, stretch.imag] * (self.family == "ellipse") + [0]
        self.light = PEERS[self.family](self.days)
        self.residuals(np.array(self.truth))  # compiles

    def body(self, x):
        epoch, log_duration, b, log_radius, *stretch, _ = x.T
        radius = np.exp(log_radius)
        speed = 2 * np.sqrt((1 + radius) ** 2 - b**2) / np.exp(log_duration)
        found = {"epoch": epoch, "speed": speed, "impact_parameter": b, "radius": radius}
        if stretch:
            found["flattening"] = -np.expm1(-np.hypot(*stretch))
            found["tilt"] = np.degrees(np.arctan2(*stretch[::-1])) / 2
        return found

    def residuals(self, x):
        left = (self.flux - self.light(**self.body(x))) / NOISE
        return left - self.baseline @ (left @ self.baseline)

    def log_probability(self, x):
        epoch, log_duration, b, log_radius, *stretch, h = x.tolist()
        top = 1 + np.exp(log_radius)
        if not 0 <= b < top:
            return -np.inf
        scores = [
            epoch / (0.5 * np.exp(self.truth[1])),
            log_duration - self.truth[1],
            (log_radius - np.log(0.5)) / 1.5,
            *(each / 0.5 for each in stretch),
            h,
        ]
        log_scale, left = 0.3 * np.sinh(1.25 * h), self.residuals(x)
        cost = left @ left / np.exp(2 * log_scale) + sum(each**2 for each in scores)
        return -cost / 2 - (self.points - 2) * log_scale - np.log(top)

    def best_fit(self):
        """Return the least-squares point and its covariance."""

        def left(x):
            return self.residuals(np.append(x, 0))

        # The usual step is lost in the peers' rounding.
        slopes = partial(approx_fprime, f=left, epsilon=1e-5)
        fit = least_squares(left, self.truth[:-1], slopes, x_scale="jac")
        precision = np.pad(fit.jac.T @ fit.jac, (0, 1))
        precision[-1, -1] = 2 * self.points * (0.3 * 1.25) ** 2
        return np.append(fit.x, 0), np.linalg.inv(precision)


def batman(days):
    from batman import TransitModel, TransitParams

    planet = TransitParams()
    planet.a, planet.ecc, planet.w, planet.limb_dark, planet.u = ORBIT, 0, 90, "quadratic", LAW
    planet.t0, planet.per, planet.inc, planet.rp = 0, 1e3, 90, 0.1
    model = TransitModel(planet, days)

    def light(epoch, speed, impact_parameter, radius):
        planet.t0, planet.per, planet.rp = epoch, 2 * np.pi * ORBIT / speed, radius
        planet.inc = np.degrees(np.arccos(impact_parameter / ORBIT))
        return model.light_curve(planet)

    return light


def squishyplanet(days):
    import jax
    import jax.numpy as jnp
    from squishyplanet import OblateSystem

    system = OblateSystem(
        times=days,
        t0=0.0,
        period=1e3,
        a=ORBIT,
        tidally_locked=False,
        ld_u_coeffs=np.array(LAW),
        parameterize_with_projected_ellipse=True,
        projected_effective_r=0.1,
    )

    # Not vmap: that would integrate at the points out of transit too.
    @jax.jit
    def light(epoch, speed, impact_parameter, radius, flattening, tilt):
        orbit = {"t0": epoch, "period": 2 * np.pi * ORBIT / speed}
        orbit["i"] = jnp.arccos(impact_parameter / ORBIT)
        shape = {"projected_effective_r": radius, "projected_f": flattening}
        shape["projected_theta"] = -jnp.radians(tilt)  # its planet passes below the centre
        return system.lightcurve(orbit | shape)

    return lambda **body: np.asarray(light(**body))


PEERS = {"circle": batman, "ellipse": squishyplanet}


def by_astrocod(event, seed, draws=None):
    result = astrocod.reconstruct(
        event.series,
        event.star,
        occulter=event.family,
        systematics=(),
        draws=draws,
        seed=seed,
        **FIT_ALONE,
    )
    samples = result.samples
    found = {name: np.asarray(samples[name]) for name in event.body(np.array(event.truth))}
    found["epoch"] = found["epoch"] - event.series.meta["truth"]["epoch"]
    # The table is resampled from weighted draws, and may be worth fewer than they are.
    repeats = np.unique(found["speed"], return_counts=True)[1]
    return found, min(result.convergence.effective_draws, len(samples) ** 2 / np.sum(repeats**2))


def by_emcee(event, seed, evolution=False):
    """Run until the chain is long enough to know its autocorrelation time, and no longer."""
    import emcee

    centre, covariance = event.best_fit()
    walkers = np.random.default_rng(seed).multivariate_normal(centre, covariance / 4, 20)
    moves = emcee.moves.DEMove() if evolution else None
    chain = emcee.EnsembleSampler(*walkers.shape, event.log_probability, moves=moves)
    state, tau = emcee.State(walkers, random_state=np.random.RandomState(seed).get_state()), 20
    while chain.iteration < TRUSTED * tau:
        state = chain.run_mcmc(state, max(int(TRUSTED * tau) - chain.iteration, 100))
        tau = chain.get_autocorr_time(tol=0).max()
    kept = chain.get_chain(discard=int(BURN_IN * tau), flat=True)
    return event.body(kept), len(kept) / tau


def by_dynesty(event, seed):
    from dynesty import NestedSampler

    centre, covariance = event.best_fit()
    reach, rng = BOX * np.sqrt(np.diag(covariance)), np.random.default_rng(seed)

    def box(cube):
        return centre + reach * (2 * cube - 1)

    sampler = NestedSampler(event.log_probability, box, centre.size, rstate=rng)
    sampler.run_nested(print_progress=False)
    weights = sampler.results.importance_weights()
    return event.body(sampler.results.samples_equal(rng)), 1 / np.sum(weights**2)


def differences(ours, theirs):
    """Return the worst shift of a median in 68% intervals, and the worst ratio of those."""
    one, other = (
        np.percentile([draws[name] for name in ours], [16, 50, 84], axis=1)
        for draws in (ours, theirs)
    )
    shifts, ratios = np.abs(one[1] - other[1]) / (other[2] - other[0]), one[2] - one[0]
    ratios /= other[2] - other[0]
    return shifts.max(), ratios[np.abs(np.log(ratios)).argmax()]


def compare(event, samplers, seed):
    """Print a row for each way to fit the event, and return whether all the posteriors agree."""
    event.prepare(seed)
    by_astrocod(event, seed)  # compiles
    peer = PEERS[event.family].__name__
    fits = {f"astrocod, draws={DRAWS}": partial(by_astrocod, draws=DRAWS), "astrocod": by_astrocod}
    fits |= {f"{peer}, {name}": SAMPLERS[name] for name in samplers}
    print(f"\n{event}\n{'':28} CPU s  draws  ms each      ratios  shift  width")
    ours, costs, agree = None, [], True
    for name, fit in fits.items():
        start = time.process_time()
        draws, effective = fit(event, seed)
        seconds = time.process_time() - start
        ours, costs = ours or draws, [*costs, seconds / effective]
        row = f"{name:28}{seconds:6.2f}{effective:7.0f}{1e3 * costs[-1]:9.2f}"
        if name.startswith(peer):
            shift, width = differences(ours, draws)
            same = shift < SHIFT and 1 / WIDTH < width < WIDTH
            row += f"{costs[-1] / costs[0]:6.1f}{costs[-1] / costs[1]:6.1f}{shift:7.2f}{width:7.2f}"
            row, agree = row + "  DIFFERS" * (not same), agree and same
        print(row, flush=True)
    return agree


SAMPLERS = {"emcee": by_emcee, "emcee-DE": partial(by_emcee, evolution=True), "dynesty": by_dynesty}
# Each event, with the samplers that it gets by default.
EVENTS = {
    "circle": (Event("circle", 600, 0.12, 0.5), list(SAMPLERS)),
    "ellipse": (Event("ellipse", 200, 0.2, 0.6, 0.3, 30), ["emcee-DE"]),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--event", choices=EVENTS, help="fit this one alone")
    parser.add_argument("--samplers", nargs="*", choices=SAMPLERS, help="DE: emcee's DEMove")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):  # or JAX's idle threads would count against it
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    agreed = True
    for family in [args.event] if args.event else EVENTS:
        event, samplers = EVENTS[family]
        if find_spec(PEERS[family].__name__) is None:
            print(f"\nThe {family} is skipped, as {PEERS[family].__name__} is not installed.")
            continue
        with threadpool_limits(1):
            agreed &= compare(
                event, samplers if args.samplers is None else args.samplers, args.seed
            )
    print("\nratios: the cost of a draw over that in the first row, and in the second")
    print(f"shift: the greatest between medians, in 68% intervals; under {SHIFT} agrees")
    print(f"width: astrocod's 68% interval over the peer's, at worst; within {WIDTH} times agrees")
    sys.exit(not agreed)
