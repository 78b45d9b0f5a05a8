"""Convex outlines fitted to the data, with their evidence. This goes beyond the paper."""
