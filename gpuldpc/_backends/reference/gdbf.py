"""GDBF as it is defined. Arrays have one frame in each row."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from ..._decoders.gdbf import GDBF
from ..._graph.adjacency import Adjacency
from ..._support.arrays import Bits
from ..._support.random import Purpose, draw, draws
from .parity import Decoded, matrix_of, syndrome


def gdbf(graph: Adjacency, received: Bits, y: Bits, decoder: GDBF) -> Decoded:
    matrix, degrees = matrix_of(graph), graph.degrees
    momentum = np.array([*decoder.momentum, 0])
    x = received.copy()
    age = np.full(x.shape, len(decoder.momentum))
    rounds = np.zeros(len(x), np.int32)
    running = np.arange(len(x))
    for round_number in range(decoder.max_rounds):
        running = running[(syndrome(graph, x[running]) ^ y[running]).any(axis=1)]
        if len(running) == 0:
            break
        unsatisfied = syndrome(graph, x[running]) ^ y[running]
        score = 2 * (unsatisfied @ matrix) - degrees - momentum[age[running]]
        score = score + 2 * decoder.alpha * (x[running] != received[running])
        score = np.where(degrees > 0, score, -np.inf)
        coins = draws(draw(decoder.seed, Purpose.COINS, round_number), np.arange(graph.n))
        heads = coins <= np.uint64(int(Fraction(decoder.probability) * 2**64) - 1)
        flips = (score == score.max(axis=1, keepdims=True)) & heads
        x[running] ^= flips
        age[running] = np.where(flips, 0, np.minimum(age[running] + 1, len(decoder.momentum)))
        rounds[running] += flips.any(axis=1)
    return Decoded(x, rounds, (syndrome(graph, x) ^ y).sum(axis=1))
