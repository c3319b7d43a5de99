"""Gen-Flip as it is defined. Arrays have one frame in each row."""

from __future__ import annotations

import itertools

import numpy as np

from ..._decoders import GenFlip
from ..._decoders.gen_flip import bars_of
from ..._graph.adjacency import Adjacency
from ..._support.arrays import Array, Bits, Flags, SparseMatrix
from .parity import Decoded, matrix_of, syndrome


def gen_flip(graph: Adjacency, x: Bits, y: Bits, decoder: GenFlip) -> Decoded:
    flip_round = _parallel_round if decoder.mode == "parallel" else _sequential_round
    degrees = np.diff(matrix_of(graph).indptr)
    majority = degrees // 2 + 1
    bars = bars_of(decoder)
    x = x.copy()
    rounds = np.zeros(len(x), np.int32)
    running = np.arange(len(x))
    for round_number in itertools.count():
        if round_number == decoder.max_rounds or len(running) == 0:
            break
        bar = bars[round_number] if round_number < len(bars) else 0
        thresholds = np.maximum(majority, -(-degrees * bar // 16))
        flips = flip_round(matrix_of(graph), syndrome(graph, x[running]) ^ y[running], thresholds)
        x[running] ^= flips
        flipped = flips.any(axis=1)
        rounds[running] += flipped
        if bar == 0:
            running = running[flipped]
    return Decoded(x, rounds, (syndrome(graph, x) ^ y).sum(axis=1))


def _parallel_round(matrix: SparseMatrix, unsatisfied: Bits, thresholds: Array) -> Flags:
    return np.asarray(unsatisfied @ matrix >= thresholds)


def _sequential_round(matrix: SparseMatrix, unsatisfied: Bits, thresholds: Array) -> Flags:
    flips = np.zeros((len(thresholds), len(unsatisfied)), np.bool_)
    by_check = unsatisfied.T.copy()
    for bit, threshold in enumerate(thresholds if by_check.any() else ()):
        checks = matrix.indices[matrix.indptr[bit] : matrix.indptr[bit + 1]]
        flips[bit] = by_check[checks].sum(axis=0) >= threshold
        by_check[checks] ^= flips[bit]
    return flips.T
