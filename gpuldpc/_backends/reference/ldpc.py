"""GDBF and Gallager's decoders, as defined. Arrays have one frame in each row."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from ..._adjacency import Adjacency
from ..._decoders import GDBF, Gallager
from ..._frames import Bits
from ..._random import Purpose, draw, draws
from .flipping import Decoded, matrix_of, syndrome


def gdbf(graph: Adjacency, received: Bits, decoder: GDBF) -> Decoded:
    matrix, degrees = matrix_of(graph), graph.degrees
    momentum = np.array([*decoder.momentum, 0])
    x = received.copy()
    age = np.full(x.shape, len(decoder.momentum))
    rounds = np.zeros(len(x), np.int32)
    running = np.arange(len(x))
    for round_number in range(decoder.max_rounds):
        running = running[syndrome(graph, x[running]).any(axis=1)]
        if len(running) == 0:
            break
        score = 2 * (syndrome(graph, x[running]) @ matrix) - degrees - momentum[age[running]]
        score = score + 2 * decoder.alpha * (x[running] != received[running])
        score = np.where(degrees > 0, score, -np.inf)
        coins = draws(draw(decoder.seed, Purpose.COINS, round_number), np.arange(graph.n))
        heads = coins <= np.uint64(int(Fraction(decoder.probability) * 2**64) - 1)
        flips = (score == score.max(axis=1, keepdims=True)) & heads
        x[running] ^= flips
        age[running] = np.where(flips, 0, np.minimum(age[running] + 1, len(decoder.momentum)))
        rounds[running] += flips.any(axis=1)
    return Decoded(x, rounds, syndrome(graph, x).sum(axis=1))


def gallager(graph: Adjacency, received: Bits, decoder: Gallager) -> Decoded:
    import scipy.sparse

    bit, check = graph.owners, graph.neighbours  # of each edge
    edges = np.arange(len(bit))
    ones = np.ones(len(bit), np.int32)
    sum_by_bit = scipy.sparse.csr_array((ones, (edges, bit)), (len(bit), graph.n))
    sum_by_check = scipy.sparse.csr_array((ones, (edges, check)), (len(bit), graph.m))
    others = graph.degrees[bit] - 1
    leads = decoder._leads(int(graph.degrees.max()))

    x = received.copy()
    to_check = received[:, bit]
    rounds = np.zeros(len(x), np.int32)
    running = np.arange(len(x))
    for round_number in range(decoder.max_rounds):
        unsatisfied = syndrome(graph, x[running]).any(axis=1)
        running, to_check = running[unsatisfied], to_check[unsatisfied]
        if len(running) == 0:
            break
        y = received[running]
        to_bit = ((to_check @ sum_by_check)[:, check] - to_check) % 2
        disagrees = to_bit != y[:, bit]
        votes = disagrees @ sum_by_bit
        against = votes[:, bit] - disagrees
        lead = np.minimum(leads[min(round_number, len(leads) - 1)], others)
        to_check = y[:, bit] ^ ((against - (others - against) >= lead) & (others > 0))
        x[running] = y ^ (2 * votes > graph.degrees)
        rounds[running] += 1
    return Decoded(x, rounds, syndrome(graph, x).sum(axis=1))
