"""The decoder that an LDPC code gets by default. It may never change: results are stored by it."""

from __future__ import annotations

import numpy as np

from .._adjacency import Adjacency
from .._decoders import GDBF, MAX_LDPC_DEGREE, GenFlip

_SHORT_CODE_BITS = 500


def default_decoder(graph: Adjacency) -> GDBF | GenFlip:
    """Only alpha matters much; `python -m benchmarks.defaults` compares it with its neighbours."""
    if graph.degrees.max() > MAX_LDPC_DEGREE:
        return GenFlip()
    degree = int(np.median(graph.degrees))
    halves = min(max(degree, 3) - 2, degree // 2 + 2, 64)
    # These codes are used at low noise, where the received bit deserves more trust.
    if degree <= 2 or (degree <= 4 and (graph.n < _SHORT_CODE_BITS or graph.n >= 4 * graph.m)):
        halves += 1
    return GDBF(alpha=halves / 2)
