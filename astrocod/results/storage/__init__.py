"""The FITS file of a result. docs/format.rst defines the format, which is kept for ever.

A change that an earlier reader would misread needs a new `VERSION`, with a reader for each old
one. An added extension, column or key does not, since readers pass over what they do not know.
"""

VERSION = 3

# Every key is spelt out, so that renaming a member cannot change the format unnoticed.
COLOUR = ("achromatic", "p_value", "depth_ratio", "depth_ratio_error")
GOODNESS = ("chi_squared", "points", "free_parameters", "misfit", "error_scale", "red_noise")
CONVERGENCE = ("sampler", "effective_draws", "probability_error", "converged")
COMPONENTS = ("summary", "scores", "basis")
DIFFUSE = ("time", "blocked", "spread", "examples")
