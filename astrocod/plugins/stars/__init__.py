"""Built-in stars."""
