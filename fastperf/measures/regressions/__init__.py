"""Least squares on factors, for every fund and window at once."""
