"""Many events at once, on local cores or on a Dask cluster.

Nothing is imported here, so that a Dask worker, which only hands jobs on, starts at once.
"""
