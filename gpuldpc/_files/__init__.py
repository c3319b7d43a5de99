"""Reads and writes the files of matrices (docs/ldpc.md) and of frames (docs/your-data.md)."""

from .matrices import FORMATS, Reading, load_matrix, save_matrix

__all__ = ["FORMATS", "Reading", "load_matrix", "save_matrix"]
