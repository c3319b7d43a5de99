"""How a simulation decides a bit whose sum ends at 0.

A decoder tosses for such a bit, by a hash of the frame's magnitudes. Those are the same whichever
codeword was sent, so the toss is right for some codewords and wrong for others. Where the
magnitudes take few values, the tosses may all happen to favour the word of zeros, which is the one
that a simulation sends. So it judges each toss against a random codeword. A count of all patterns
speaks of every codeword, and takes each tie as wrong.
"""

from __future__ import annotations

import enum
import weakref

import numpy as np
from numpy.typing import NDArray

from .._construction.dense_algebra import add_to_basis, lists_as_integers
from .._construction.structures import ParityChecks
from .._support.random import Purpose, draw, draws

# In a longer code the tosses vary enough, and independent bits serve in place of a codeword.
_MOST_SOLVED_BITS = 1024


class Ties(enum.IntEnum):
    """The twin of the enum in kernels/soft/ties.h."""

    TOSSED = 0
    TOSSED_FOR_CODEWORD = 1
    WRONG = 2


class Codewords:
    """32 random codewords, of which each frame's key adds up some. They may never change."""

    def __init__(self, code: ParityChecks) -> None:
        numbers = draws(draw(0, Purpose.TIES), np.arange(code.graph.n))
        self.by_bit: NDArray[np.uint32] = numbers.astype(np.uint32)
        if code.graph.n <= _MOST_SOLVED_BITS:
            for bit, others in sorted(_echelon_form(code).items()):
                self.by_bit[bit] = np.bitwise_xor.reduce(self.by_bit[others])


_codewords: weakref.WeakKeyDictionary[ParityChecks, Codewords] = weakref.WeakKeyDictionary()


def codewords_of(code: ParityChecks) -> Codewords:
    if code not in _codewords:
        _codewords[code] = Codewords(code)
    return _codewords[code]


def _echelon_form(code: ParityChecks) -> dict[int, list[int]]:
    """Maps each bit that the earlier ones fix to those whose sum it is."""
    rows: dict[int, int] = {}
    by_check = code.graph.transposed()
    for row in lists_as_integers(by_check.neighbours, by_check.starts):
        add_to_basis(rows, row)
    return {last: [bit for bit in range(last) if row >> bit & 1] for last, row in rows.items()}
