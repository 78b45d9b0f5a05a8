"""Many events at once, on local cores or on a Dask cluster."""

from .many import reconstruct_many

__all__ = ["reconstruct_many"]
