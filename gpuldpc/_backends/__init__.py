"""The back ends, which run tasks: CUDA, the compiled CPU engine, and the NumPy reference."""

from .placement import NAMES, Placement, bits_from, run

__all__ = ["NAMES", "Placement", "bits_from", "run"]
