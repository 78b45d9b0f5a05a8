"""Built-in constraint sets."""
