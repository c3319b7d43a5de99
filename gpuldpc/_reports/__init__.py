"""Plots of error rates, and timings of the public calls."""
