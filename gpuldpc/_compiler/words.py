"""What all programs share. A program is an array of 32-bit words; see kernels/common/records.h."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support.arrays import Array

ALIGNMENT = 4
"""Every list starts on 16 bytes, so that a GPU can load four words at once."""


def aligned(word: int) -> int:
    return -(-word // ALIGNMENT) * ALIGNMENT


class Target(NamedTuple):
    """What a program is written for: one CPU thread, or the threads of a GPU."""

    is_gpu: bool
    lifted_row_scale: int = 1
    sliced_row_scale: int = 1
    """An edge in a tile names its neighbour by the row times this scale, or the lifted one."""
    unrolls: bool = False
    """Whether the kernel has the graphs compiled in, and keeps its working space in registers."""


CPU = Target(is_gpu=False)


@dataclass(frozen=True, eq=False)
class Program:
    words: NDArray[np.uint32]
    edges: int
    """The edges that one pass goes through, which is a measure of the work."""


class WordTable:
    """Collects the words of a program, after `reserved` words for its header."""

    def __init__(self, reserved: int) -> None:
        self._parts: list[tuple[int, Array]] = []
        self._size = reserved

    def add(self, words: Array) -> int:
        """Returns where the words start."""
        at = aligned(self._size)
        self._parts.append((at, words))
        self._size = at + words.size
        return at

    def add_records(self, records: Array) -> tuple[int, int]:
        """Takes a record in each row. Returns where they start, and how many there are."""
        return self.add(records), len(records)

    def words(self, header: Array) -> NDArray[np.uint32]:
        words = np.zeros(self._size, np.uint32)
        for at, part in [(0, header), *self._parts]:
            words[at : at + part.size] = part.ravel()
        return words
