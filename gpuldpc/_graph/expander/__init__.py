"""Random graphs of constant bit degree that avoid 4-cycles. docs/construction.md specifies them.

Nothing in this package may change its output: the arguments name a graph for good.
"""

from __future__ import annotations

import numpy as np

from ..._support.random import Purpose, Stream, draw, draws
from ..adjacency import LIFT, Adjacency
from .layers import deal_checks
from .shifts import choose_shifts
from .swaps import swap_out_cycles

MAX_LIFTED_DEGREE = 16


def expander(n: int, m: int, degree: int, seed: int) -> Adjacency:
    """Draws a graph. It is lifted where the sizes allow, which decodes several times faster."""
    if n % LIFT or m % LIFT or degree > MAX_LIFTED_DEGREE:
        return plain_expander(n, m, degree, seed)
    key = draw(seed, Purpose.GRAPH, n, m, degree, LIFT)
    checks = np.sort(deal_checks(n // LIFT, m // LIFT, degree, draw(key, 0)), axis=1)
    drawn = draws(draw(key, 1), np.arange(checks.size)).reshape(checks.shape) % LIFT
    shifts = choose_shifts(checks, drawn.astype(np.int64), Stream(draw(key, 2)))
    return Adjacency.regular(LIFT, m // LIFT, checks, shifts)


def plain_expander(n: int, m: int, degree: int, seed: int) -> Adjacency:
    key = draw(seed, Purpose.GRAPH, n, m, degree, 1)
    checks = swap_out_cycles(deal_checks(n, m, degree, draw(key, 0)), m, Stream(draw(key, 2)))
    return Adjacency.regular(1, m, np.sort(checks, axis=1), np.zeros_like(checks))
