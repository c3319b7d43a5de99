"""Measure error rates on the binary symmetric channel."""
