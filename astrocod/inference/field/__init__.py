"""The posterior of a family that has a Gaussian field of many variables. Beyond the paper.

The field is integrated out by Laplace's method, inside importance sampling of the few numbers that
it depends on, as in nested Laplace approximations (Rue, Martino & Chopin 2009, JRSS B 71, 319).
"""

from .sampler import sample_field

__all__ = ["sample_field"]
