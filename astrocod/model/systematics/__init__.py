"""What the star and the instrument can do to a dip: the rivals of a shape. Beyond the paper."""

# As users name them. Timing and depth belong to repeated events, in `inference.repeats`.
NAMES = (
    "variability",
    "flare",
    "step",
    "spot",
    "exposure",
    "timing",
    "depth",
    "common-mode",
    "acceleration",
)
