"""Kepler, K2 and TESS light curves from MAST."""
