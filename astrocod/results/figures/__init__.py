"""A result's figures. Importing this package imports matplotlib."""
