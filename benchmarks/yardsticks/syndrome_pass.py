"""The unit of the CPU's speed targets: one bit-sliced syndrome pass over random graphs."""

import numpy as np

from .native import address, library

FRAMES = 512


def spielman_shapes(k):
    """(first bit, bits, checks, bit degree) of each graph, down to 16 message bits."""
    shapes, first = [], 0
    while k > 16:
        shapes += [(first, k, k // 2, 8), (first + k, 2 * k, k, 8)]
        first, k = first + k, k // 2
    return shapes


def _slices(count):
    memory = np.ones(64 * (count + 1), np.uint8)
    return memory[-memory.ctypes.data % 64 :]


class SyndromePass:
    """Each call handles `frames` frames of n bits."""

    def __init__(self, n, shapes):
        random = np.random.default_rng(1)
        self._neighbours = [
            random.permutation(np.tile(np.arange(first, first + bits, dtype=np.int32), degree))
            for first, bits, _, degree in shapes
        ]
        self._graphs = np.int64(
            [
                (checks, len(edges) // checks, edges.ctypes.data)
                for (_, _, checks, _), edges in zip(shapes, self._neighbours, strict=True)
            ]
        )
        self._bits, self._parities = _slices(n), _slices(n)
        self._passes = max(1, 2_000_000 // n)
        self.frames = FRAMES * self._passes

    def __call__(self):
        arrays = address(self._bits), address(self._parities)
        run = library("syndrome_pass").syndrome_passes
        run(address(self._graphs), len(self._graphs), *arrays, self._passes)
