"""Built-in linear programming back ends."""
