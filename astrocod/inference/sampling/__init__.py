"""Weighted draws of each hypothesis, whose weights sum to its evidence."""
