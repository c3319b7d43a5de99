"""The tables from which back ends draw normal numbers and gains; see kernels/noise/normal.h.

No knot lies near the middle between two integers, so all systems round them alike.
"""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.typing import NDArray

_CELLS_PER_OCTAVE = 64
_MEDIAN_GAIN = 0x3F552200


def _chances() -> list[float]:
    cells = (divmod(cell, _CELLS_PER_OCTAVE) for cell in range(62 * _CELLS_PER_OCTAVE + 1))
    return [2.0 ** (octave - 62) * (1 + step / _CELLS_PER_OCTAVE) for octave, step in cells]


def normal_knots() -> list[float]:
    """Returns, in 2^-16ths, the magnitudes that a normal number exceeds with each cell's chance."""
    from statistics import NormalDist

    return [-NormalDist().inv_cdf(chance / 2) * 2**16 for chance in _chances()]


def gain_knots() -> tuple[list[float], list[float]]:
    """Returns how far a strong and a weak gain lie from the median, with each cell's chance.

    The unit is 256 steps of a float32.
    """

    def distance(power: float) -> float:
        fraction, exponent = math.frexp(math.sqrt(power))
        return abs((exponent + 125 + 2 * fraction) * 2**23 - _MEDIAN_GAIN) / 256

    strong = [distance(-math.log(chance / 2)) for chance in _chances()]
    return strong, [distance(-math.log1p(-chance / 2)) for chance in _chances()]


def _cells(knots: list[float]) -> NDArray[np.uint32]:
    """Tabulates each cell's knot above its fall to the next, which takes 12 bits."""
    whole = np.rint([*knots, 0, 0]).astype(np.uint32)
    return np.asarray(whole[:-1] << 12 | whole[:-1] - whole[1:], np.uint32)


@functools.cache
def noise_table(fades: bool) -> NDArray[np.uint64]:
    """Returns the cells of the normal law, and then those of the gains if they are needed."""
    if not fades:
        return _cells(normal_knots()).view(np.uint64)
    by_sign = np.stack([_cells(knots) for knots in gain_knots()], axis=1)
    return np.concatenate([noise_table(False), by_sign.ravel().view(np.uint64)])
