"""The likelihood of binned fluxes under a line, white noise and a Gaussian process.

The kernels are those of Rasmussen & Williams (2006, Gaussian Processes for Machine Learning,
chapter 4). The line is integrated out, which gives the restricted likelihood (Patterson & Thompson
1971, Biometrika 58, 545). One eigendecomposition then serves every strength of the process.
"""

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats

RED_TO_WHITE = np.r_[0, np.geomspace(0.03, 1e9, 36)]  # ratios of variance, a factor 2 apart
_TINY = 1e-30  # keeps a column that the line has wholly absorbed from dividing by zero


@dataclass(frozen=True)
class NoiseFit:
    """Data under one kernel. Results have a row for each ratio in `RED_TO_WHITE`.

    The white noise's variance is profiled out, so errors need only be right relative to each other.

    Attributes
    ----------
    rotate, data
        The matrix that removes the line and makes both noises diagonal, and the data so rotated.
    precision, log_det
        The diagonal of the inverse covariance, and the covariance's log determinant.
    chi2
        With no model.
    variance, white
        That of the process about the line, and of the best bin, were the white noise as given.
    """

    rotate: Floats
    data: Floats
    precision: Floats
    log_det: Floats
    chi2: Floats
    variance: Floats
    white: float

    def log_likelihood(self, explained: Floats | float) -> Floats:
        """Return it for models that each take this much from chi-squared."""
        return -(self.log_det + self.data.size * np.log(self._chi2(explained))) / 2

    def red_noise(self, explained: Floats | float) -> Floats:
        """Return the root mean square of the red noise under those models.

        Red noise briefer than a bin passes for more white noise, so any such excess counts too.
        """
        scale = self._chi2(explained) / self.data.size
        return np.sqrt(self.variance * scale + self.white * np.maximum(scale - 1, 0))

    def regress(self, columns: Floats) -> tuple[Floats, Floats]:
        """Return each column's best amplitude when fitted alone, and the chi-squared it takes."""
        columns = self.rotate @ columns
        overlap = (self.precision * self.data) @ columns
        amplitude = overlap / (self.precision @ columns**2 + _TINY)
        return amplitude, amplitude * overlap

    def regress_jointly(self, columns: Floats) -> tuple[Floats, Floats]:
        """Return the amplitudes of a few columns fitted together, and the chi-squared they take."""
        columns = self.rotate @ columns
        overlap = ((self.precision * self.data) @ columns)[..., None]
        normal = columns.T * self.precision[:, None] @ columns
        ridge = np.eye(columns.shape[1]) * (1e-9 * normal + _TINY)  # two columns may be the same
        amplitude = np.linalg.solve(normal + ridge, overlap).astype(float)
        return amplitude[..., 0], np.sum(amplitude * overlap, axis=1)

    def _chi2(self, explained: Floats | float) -> Floats:
        return np.maximum(self.chi2 - explained, 1e-12 * self.chi2 + _TINY)  # above rounding error


def noise_fits(
    time: Floats, data: Floats, white: Floats, kernels: list[Floats], blur: float = 0.0
) -> list[NoiseFit]:
    """Return the fit of each kernel, added to the covariance ``white``.

    Chi-squared is that to be expected had white noise of size ``blur`` been added to the data.
    """
    white = white + blur**2 * np.eye(time.size)
    contrasts = np.linalg.qr(np.vander(time, 2), "complete")[0][:, 2:].T
    root = np.linalg.cholesky(contrasts @ white @ contrasts.T)
    whiten, log_det = np.linalg.solve(root, contrasts), 2 * np.log(root.diagonal()).sum()
    unit = white.diagonal().min()
    strength, fits = RED_TO_WHITE[:, None] * unit, []
    for kernel in kernels:
        spectrum, vectors = np.linalg.eigh(whiten @ kernel @ whiten.T)
        rotate, precision = vectors.T @ whiten, 1 / (1 + strength * np.maximum(spectrum, 0))
        total = log_det - np.log(precision).sum(axis=1, keepdims=True)
        variance = max(np.sum(contrasts @ kernel * contrasts) / len(contrasts), 0)
        rotated = rotate @ data
        chi2 = precision @ (rotated**2 + blur**2 * np.sum(rotate**2, axis=1))[:, None]
        fits.append(NoiseFit(rotate, rotated, precision, total, chi2, strength * variance, unit))
    return fits


def exponential(time: Floats, widths: Floats, scale: float) -> Floats:
    """Return the covariance of a damped random walk, which is rough, averaged over bins."""
    x = np.maximum(widths / scale, 1e-6)  # a bin of one point has no width
    damping = -np.expm1(-x) / x
    apart = np.maximum(np.abs(time[:, None] - time) / scale - (x[:, None] + x) / 2, 0)
    covariance = np.exp(-apart) * np.outer(damping, damping)
    np.fill_diagonal(covariance, np.where(x < 1e-3, 1 - x / 3, 2 * (1 - damping) / x))
    return covariance


def matern(time: Floats, scale: float) -> Floats:
    """Return the correlations of a Matern 5/2 process, which is smooth."""
    lag = np.sqrt(5) * np.abs(time[:, None] - time) / scale
    return (1 + lag + lag**2 / 3) * np.exp(-lag)


def departure(phase: Floats, scale: float) -> Floats:
    """Return the covariance of a smooth change, between phases 0 and 1, of no net depth."""
    taper = np.sqrt(np.clip(4 * phase * (1 - phase), 0, None))
    covariance = matern(phase, scale) * np.outer(taper, taper)
    link = covariance @ taper
    return covariance - np.outer(link, link) / (taper @ link or 1.0)
