"""Gallager's decoders as they are defined. Arrays have one frame in each row."""

from __future__ import annotations

import numpy as np

from ..._decoders.gallager import Gallager, leads_of
from ..._graph.adjacency import Adjacency
from ..._support.arrays import Bits
from .parity import Decoded, syndrome


def gallager(graph: Adjacency, received: Bits, target: Bits, decoder: Gallager) -> Decoded:
    import scipy.sparse

    bit, check = graph.owners, graph.neighbours  # of each edge
    edges = np.arange(len(bit))
    ones = np.ones(len(bit), np.int32)
    sum_by_bit = scipy.sparse.csr_array((ones, (edges, bit)), (len(bit), graph.n))
    sum_by_check = scipy.sparse.csr_array((ones, (edges, check)), (len(bit), graph.m))
    others = graph.degrees[bit] - 1
    leads = leads_of(decoder, int(graph.degrees.max()))

    x = received.copy()
    to_check = received[:, bit]
    rounds = np.zeros(len(x), np.int32)
    running = np.arange(len(x))
    for round_number in range(decoder.max_rounds):
        unsatisfied = (syndrome(graph, x[running]) ^ target[running]).any(axis=1)
        running, to_check = running[unsatisfied], to_check[unsatisfied]
        if len(running) == 0:
            break
        y = received[running]
        to_bit = ((to_check @ sum_by_check + target[running])[:, check] - to_check) % 2
        disagrees = to_bit != y[:, bit]
        votes = disagrees @ sum_by_bit
        against = votes[:, bit] - disagrees
        lead = np.minimum(leads[min(round_number, len(leads) - 1)], others)
        to_check = y[:, bit] ^ ((against - (others - against) >= lead) & (others > 0))
        x[running] = y ^ (2 * votes > graph.degrees)
        rounds[running] += 1
    return Decoded(x, rounds, (syndrome(graph, x) ^ target).sum(axis=1))
