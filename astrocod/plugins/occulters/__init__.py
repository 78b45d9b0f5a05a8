"""The built-in kinds of occulter."""
