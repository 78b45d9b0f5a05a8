"""One astrocod plugin of each kind, to copy from."""
