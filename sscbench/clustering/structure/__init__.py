"""Fit subspaces to clusters, rate how well they fit, and estimate how many there are."""
