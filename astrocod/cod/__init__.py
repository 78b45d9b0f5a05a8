"""The published method: two linear programs over a pixel frame, and a search."""
