"""What a back end needs to make a channel's noise. docs/noise.md specifies the method.

Nothing here may change its output: stored results name their noise by seed and frame number.
"""

from __future__ import annotations

import decimal
import enum
import functools
import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .._support.random import Purpose, draw

HIT_BITS = 12
CELLS_PER_OCTAVE = 64
MAX_FRAME_NUMBER = 2**63 - 1


class NoiseKind(enum.IntEnum):
    """The ways to make noise, numbered as in kernels/core/job.h."""

    SYMMETRIC = 1
    FIXED_WEIGHT = 2
    EVERY_PATTERN = 3
    GAUSSIAN = 4


@dataclass(frozen=True, eq=False)
class Noise:
    """The parameters from which a back end makes the noise of any frame."""

    kind: NoiseKind
    bits: int
    inverted: bool
    """Whether the pattern marks the bits that stay right."""
    key: int = 0
    weight: int = 0
    segment_bits: int = 0
    table: NDArray[np.uint64] = field(default_factory=lambda: np.zeros(0, np.uint64))
    scale: float = 0
    """A Gaussian ratio is scale * (mean + normal / 2^shift), with the normal in 2^-20ths."""
    mean: int = 0
    shift: int = 0


def symmetric_noise(p: float, bits: int, seed: int) -> Noise:
    """Describes the noise that flips each bit with probability p.

    Each segment of a frame takes as many hits as the table has entries at or below a 64-bit draw.
    """
    segment_bits = min(2**HIT_BITS, max(8, 1 << (bits - 1).bit_length()))
    table = _poisson_table(min(p, 1 - p), segment_bits)  # 1 - p is exact above one half
    key = draw(seed, Purpose.NOISE)
    return Noise(NoiseKind.SYMMETRIC, bits, p > 0.5, key, segment_bits=segment_bits, table=table)


def fixed_weight_noise(weight: int, bits: int, seed: int) -> Noise:
    """Describes the noise that flips exactly `weight` random bits.

    Each weight has a key of its own, so that the rates at different weights are independent.
    """
    key = draw(seed, Purpose.FIXED_WEIGHT, weight)
    return Noise(NoiseKind.FIXED_WEIGHT, bits, 2 * weight > bits, key, min(weight, bits - weight))


def every_pattern_noise(weight: int, bits: int) -> Noise:
    """Describes the noise that gives frame f the pattern number f of this weight.

    There must be at most MAX_FRAME_NUMBER patterns.
    """
    marked = min(weight, bits - weight)
    table = np.zeros((max(0, marked - 1), bits), np.uint64)
    binomials = np.arange(bits, dtype=np.uint64)
    for row in table:
        np.cumsum(binomials[:-1], out=row[1:])
        binomials = row
    return Noise(NoiseKind.EVERY_PATTERN, bits, marked < weight, weight=marked, table=table.ravel())


def gaussian_noise(sigma: float, bits: int, seed: int) -> Noise:
    """Describes the ratios 2 (1 + sigma z) / sigma^2 of a sent 0, for standard normal z."""
    shift = max(0, math.frexp(1 / sigma)[1] - 9)  # keeps the mean within 32 bits
    unit = 2.0 ** (20 - shift)
    return Noise(
        NoiseKind.GAUSSIAN,
        bits,
        inverted=False,
        key=draw(seed, Purpose.GAUSSIAN),
        table=_normal_table().view(np.uint64),
        scale=float(np.float32(2 / sigma / unit)),
        mean=2 * round(unit / sigma / 2),
        shift=shift,
    )


def normal_knots() -> list[float]:
    """Returns, in 2^-16ths, the magnitudes that a normal number exceeds with each cell's chance."""
    from statistics import NormalDist

    cells = (divmod(cell, CELLS_PER_OCTAVE) for cell in range(62 * CELLS_PER_OCTAVE + 1))
    chances = (2.0 ** (octave - 62) * (1 + step / CELLS_PER_OCTAVE) for octave, step in cells)
    return [-NormalDist().inv_cdf(chance / 2) * 2**16 for chance in chances]


@functools.cache
def _normal_table() -> NDArray[np.uint32]:
    """Tabulates each cell's knot above its fall to the next, which takes 12 bits.

    No knot lies near the middle between two integers, so all systems round them alike.
    """
    knots = np.rint([*normal_knots(), 0, 0]).astype(np.uint32)
    return np.asarray(knots[:-1] << 12 | knots[:-1] - knots[1:], np.uint32)


@functools.lru_cache(maxsize=64)
def _poisson_table(p: float, segment_bits: int) -> NDArray[np.uint64]:
    """Tabulates 2^64 times the chance of at most 0, 1, 2... hits.

    Decimal arithmetic rounds correctly, so unlike the C library it is the same everywhere.
    """
    with decimal.localcontext(decimal.Context(prec=60, rounding=decimal.ROUND_HALF_EVEN, traps=[])):
        mean = -(1 - decimal.Decimal(p)).ln() * segment_bits
        term = total = (-mean).exp()
        table = []
        while (entry := int(total * 2**64)) < 2**64 - 1:
            table.append(entry)
            term = term * mean / len(table)
            total += term
    return np.array(table, np.uint64)
