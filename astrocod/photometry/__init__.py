"""Files and series in, one clean and normalised event out."""
