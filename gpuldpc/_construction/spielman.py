"""Builds the graphs and the parity-check matrices of Spielman's codes. They may never change."""

from __future__ import annotations

import functools

from .._graph.adjacency import Adjacency
from .._graph.expander import expander
from .._support.arrays import SparseMatrix
from .._support.meter import Meter
from .base_code import MAX_BASE_K, base_code, base_parities
from .structures import BaseCode, ExpanderCode, Recursion, Systematic

# The highest degree of B_k, for small k: with more, bits would have to share two checks.
_DEGREE_CAPS = {2: 1, 4: 2, 8: 2, 16: 2, 32: 3, 64: 4, 128: 5, 256: 6, 512: 8, 1024: 10, 2048: 12}


def reduction_graph(k: int, degree: int, seed: int) -> Adjacency:
    """Draws B_k, the graph of k bits and k/2 checks."""
    return expander(k, k // 2, min(degree, _DEGREE_CAPS.get(k, degree)), seed)


def spielman_structure(k: int, degree: int, seed: int) -> Recursion | BaseCode:
    """Builds the rate-1/4 code, from its base code upward."""
    graph = functools.cache(lambda size: reduction_graph(size, degree, seed))
    code: Recursion | BaseCode = base_code(min(k, MAX_BASE_K))
    with Meter("Drawing the graphs") as meter:
        while code.k < k:
            meter.show(code.k / k)
            code = Recursion(graph(2 * code.k), code, graph(4 * code.k))
    return code


def parity_checks(code: ExpanderCode) -> SparseMatrix:
    """Returns the (n - k) x n parity-check matrix, whose row i defines bit k + i."""
    import scipy.sparse

    def checks(start: int, parities: SparseMatrix, with_identity: bool = True) -> SparseMatrix:
        """Makes rows of the whole code's width: `start` zeros, `parities`, and an identity."""
        rows = parities.shape[0]
        identity = [scipy.sparse.identity(rows, "uint8", "coo")] if with_identity else []
        part = scipy.sparse.hstack([scipy.sparse.coo_array(parities), *identity], "coo")
        return scipy.sparse.coo_array((part.data, (part.row, part.col + start)), (rows, code.n))

    if isinstance(code, BaseCode):
        return checks(0, base_parities(code))
    if isinstance(code, Systematic):
        return checks(0, code.graph.to_scipy())
    parts = [
        checks(0, code.message_graph.to_scipy()),
        checks(code.k, parity_checks(code.inner), with_identity=False),
        checks(code.k, code.outer_graph.to_scipy()),
    ]
    return scipy.sparse.coo_array(scipy.sparse.vstack(parts, "coo"))
