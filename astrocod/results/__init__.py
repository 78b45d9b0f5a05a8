"""The result of a reconstruction, its file format and its figures."""
