"""The likelihood, as a sum over datasets."""
