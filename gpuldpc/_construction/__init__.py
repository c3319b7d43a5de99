"""Puts codes and their encoders together from graphs, as plain data for the back ends."""
