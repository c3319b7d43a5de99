"""Decides whether the frames of a table lie in its rows or in its columns."""

from __future__ import annotations

import math

from ..._support.checked import warn
from ..._support.text import count_of
from .description import Description


def are_in_columns(about: Description, shape: tuple[int, ...]) -> bool:
    """Judges a table's shape. A row may hold several frames, and a column one.

    Raises if the shape fits neither way, or both ways where a row has several.
    """
    values, size = about.values, math.prod(shape)
    is_a_list = size in (*shape, 0) or not shape
    if is_a_list or about.frames_in == "rows":
        if size % values:
            raise ValueError(
                f"{about.name} holds {count_of(size // values, 'frame')} of {values} values, and a "
                f"remainder of {size % values}. Is it cut short, or for another code?"
            )
        return False
    fits_rows, fits_columns = shape[-1] % values == 0, shape[0] == values
    if about.frames_in == "columns" and not fits_columns:
        raise ValueError(
            f"{about.name} has {shape[0]} rows, but with a frame in each column it needs {values}."
        )
    if about.frames_in or fits_rows != fits_columns:
        return fits_columns
    if not fits_rows:
        raise ValueError(
            f"{about.name} has the shape {shape}, but its rows or its columns must hold frames of "
            f"{values} values.{wrapping_advice(about) * (size % values == 0)}"
        )
    both = (
        f"{about.name} has the shape {shape}, which fits frames in its rows and in its columns. "
        f"To say which, {about.cure('--frames-in rows or --frames-in columns')}."
    )
    if shape[-1] != values:
        raise ValueError(both)
    warn(f"{both} Each row is taken for a frame.")
    return False


def wrapping_advice(about: Description) -> str:
    return f" If a frame goes on from row to row, {about.cure('--frames-in rows')}."
