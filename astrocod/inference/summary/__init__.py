"""What is said of the posterior: its pictures, its light curves and the verdicts on it."""
