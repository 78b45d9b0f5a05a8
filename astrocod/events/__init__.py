"""From a clean curve to its dips, and to one normalised event."""
