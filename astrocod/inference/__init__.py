"""One likelihood, its search, its sampling and its evidence, for any kind of occulter."""
