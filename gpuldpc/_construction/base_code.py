"""The fixed codes at the bottom of Spielman's recursion. They may never change."""

from __future__ import annotations

import numpy as np

from .._support.arrays import Bits
from .structures import BaseCode

MAX_BASE_K = 32

# The first rows of three circulants, by size. With the identity before them they generate codes
# of distance 4, 5, 8 and 12.
_CIRCULANTS = {1: (1, 1, 1), 2: (1, 1, 3), 4: (3, 5, 7), 8: (7, 19, 111)}


def base_code(k: int) -> BaseCode:
    size = min(k, 8)
    codebook = np.zeros(1, np.uint32)
    for bit in range(size):
        turned = [(row << bit | row >> (size - bit)) % 2**size for row in (1, *_CIRCULANTS[size])]
        generator = np.uint32(int.from_bytes(bytes(turned), "little"))
        codebook = np.concatenate([codebook, codebook ^ generator])
    return BaseCode(k, codebook)


def base_parities(code: BaseCode) -> Bits:
    """Returns the 3k x k matrix that gives a message's check bits."""
    parities = np.zeros((3, code.k, code.k), np.uint8)
    for bit in range(code.k):
        first = bit - bit % 8
        word = int(code.codebook[1 << bit % 8])
        for field, offset in np.ndindex(3, min(code.k, 8)):
            parities[field, first + offset, bit] = word >> (8 * (field + 1) + offset) & 1
    return parities.reshape(3 * code.k, code.k)
