"""Codes: immutable descriptions that know nothing of devices."""
