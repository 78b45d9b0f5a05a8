import numpy as np
import pytest

from astrocod.events.starlight import _without_runs


def test_leaving_out_a_run_matches_a_fit_to_the_rest():
    rng = np.random.default_rng(0)
    root, data = rng.normal(size=(12, 12)), rng.normal(size=12)
    covariance = root @ root.T + np.eye(12)
    precision, (first, last) = np.linalg.inv(covariance), np.triu_indices(11)
    lost, gained = _without_runs(precision, precision @ data, first, last)
    for run, (low, high) in enumerate(zip(first, last, strict=True)):
        rest = np.r_[:low, high + 1 : 12]
        part = covariance[np.ix_(rest, rest)]
        chi2 = data[rest] @ np.linalg.solve(part, data[rest])
        assert data @ precision @ data - lost[run] == pytest.approx(chi2)
        assert np.linalg.slogdet(covariance)[1] + gained[run] == pytest.approx(
            np.linalg.slogdet(part)[1]
        )
