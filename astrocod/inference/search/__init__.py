"""Finding the modes of every hypothesis that matters."""
