"""The syndrome and Gen-Flip, as defined. Arrays have one frame in each row."""

from __future__ import annotations

import itertools
import weakref
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._adjacency import Adjacency
from ..._decoders import GenFlip
from ..._frames import Bits

Numbers = NDArray[Any]


class Decoded(NamedTuple):
    bits: Bits
    rounds: Numbers
    unsatisfied: Numbers


_matrices: weakref.WeakKeyDictionary[Adjacency, Any] = weakref.WeakKeyDictionary()


def matrix_of(graph: Adjacency) -> Any:
    if graph not in _matrices:
        _matrices[graph] = graph.to_scipy().tocsc().astype(np.int32)
    return _matrices[graph]


def syndrome(graph: Adjacency, x: Bits) -> Bits:
    return np.asarray((matrix_of(graph) @ x.T).T % 2, np.uint8)


def gen_flip(graph: Adjacency, x: Bits, y: Bits, decoder: GenFlip) -> Decoded:
    flip_round = _parallel_round if decoder.mode == "parallel" else _sequential_round
    degrees = np.diff(matrix_of(graph).indptr)
    majority = degrees // 2 + 1
    x = x.copy()
    rounds = np.zeros(len(x), np.int32)
    running = np.arange(len(x))
    for round_number in itertools.count():
        if round_number == decoder.max_rounds or len(running) == 0:
            break
        bar = decoder._bars[round_number] if round_number < len(decoder._bars) else 0
        thresholds = np.maximum(majority, -(-degrees * bar // 16))
        flips = flip_round(matrix_of(graph), syndrome(graph, x[running]) ^ y[running], thresholds)
        x[running] ^= flips
        flipped = flips.any(axis=1)
        rounds[running] += flipped
        if bar == 0:
            running = running[flipped]
    return Decoded(x, rounds, (syndrome(graph, x) ^ y).sum(axis=1))


def _parallel_round(matrix: Any, unsatisfied: Bits, thresholds: Numbers) -> NDArray[np.bool_]:
    return np.asarray(unsatisfied @ matrix >= thresholds)


def _sequential_round(matrix: Any, unsatisfied: Bits, thresholds: Numbers) -> NDArray[np.bool_]:
    flips = np.zeros((len(thresholds), len(unsatisfied)), np.bool_)
    by_check = unsatisfied.T.copy()
    for bit, threshold in enumerate(thresholds if by_check.any() else ()):
        checks = matrix.indices[matrix.indptr[bit] : matrix.indptr[bit + 1]]
        flips[bit] = by_check[checks].sum(axis=0) >= threshold
        by_check[checks] ^= flips[bit]
    return flips.T
