"""The table from which back ends draw normal numbers; see kernels/noise/normal.h."""

from __future__ import annotations

import functools

import numpy as np
from numpy.typing import NDArray

CELLS_PER_OCTAVE = 64


def normal_knots() -> list[float]:
    """Returns, in 2^-16ths, the magnitudes that a normal number exceeds with each cell's chance."""
    from statistics import NormalDist

    cells = (divmod(cell, CELLS_PER_OCTAVE) for cell in range(62 * CELLS_PER_OCTAVE + 1))
    chances = (2.0 ** (octave - 62) * (1 + step / CELLS_PER_OCTAVE) for octave, step in cells)
    return [-NormalDist().inv_cdf(chance / 2) * 2**16 for chance in chances]


@functools.cache
def normal_table() -> NDArray[np.uint32]:
    """Tabulates each cell's knot above its fall to the next, which takes 12 bits.

    No knot lies near the middle between two integers, so all systems round them alike.
    """
    knots = np.rint([*normal_knots(), 0, 0]).astype(np.uint32)
    return np.asarray(knots[:-1] << 12 | knots[:-1] - knots[1:], np.uint32)
