"""Reduces a detector error model to the errors that a decoder has to tell apart."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._graph.adjacency import Adjacency
from .._graph.matrices import ones_at
from .._support.arrays import Array, Bits, Indices, SparseMatrix
from .._support.random import draws
from .structures import Effects, Mechanisms, ParityChecks

MAX_DETECTORS = 2**20
"""Observables have the same limit."""
MAX_ERRORS = 2**21  # so that the weight of all fits 32 bits
MAX_TARGETS = 2**26
MAX_ERROR_DEGREE = 255

# These may never change: they are part of what Relay means.
_UNIT, _LARGEST_PRIOR = 32, 2047


def check_model_size(detectors: int, observables: int, errors: int, targets: int = 0) -> None:
    for count, limit, what in (
        (detectors, MAX_DETECTORS, "detectors"),
        (observables, MAX_DETECTORS, "observables"),
        (errors, MAX_ERRORS, "errors"),
        (targets, MAX_TARGETS, "targets"),
    ):
        if count > limit:
            raise ValueError(
                f"The model has {float(min(count, 10**99)):,.10g} {what}, but the limit is "
                f"{limit:,}. Use fewer rounds, or a smaller code."
            )


def column_hashes(matrix: SparseMatrix, seed: int) -> NDArray[np.uint64]:
    """Adds up a random number for each one in a column of a CSC array."""
    totals = np.cumsum(draws(seed, np.arange(matrix.shape[0]))[matrix.indices], dtype=np.uint64)
    return np.asarray(np.diff(np.insert(totals, 0, 0)[matrix.indptr]))


def mechanisms_of(
    matrix: SparseMatrix, probabilities: Array, observables: SparseMatrix, kept: Indices
) -> Mechanisms:
    """Takes CSC arrays of ones with a column for each error, and the detectors to keep."""
    checks = matrix[kept].tocsc()
    # An error that is more likely than not is a constant flip, which an unlikely one undoes.
    is_constant, chances = probabilities > 0.5, np.minimum(probabilities, 1 - probabilities)
    telling = np.flatnonzero((chances > 0) & (np.diff(checks.indptr) > 0))
    leaders, merged = _merged(checks, observables, chances, telling)
    if len(leaders) and (degrees := np.diff(checks.indptr)[leaders]).max() > MAX_ERROR_DEGREE:
        raise ValueError(
            f"Error {leaders[degrees.argmax()]} flips {degrees.max()} detectors, but the limit is "
            f"{MAX_ERROR_DEGREE}. The matrix needs a row for each detector: is it transposed?"
        )
    priors = np.rint(_UNIT * (np.log1p(-merged) - np.log(merged))).clip(0, _LARGEST_PRIOR)
    own_columns = ones_at(leaders, np.arange(len(leaders)), (len(chances), len(leaders)))

    def parities(rows: SparseMatrix) -> Bits:
        return np.asarray(rows @ is_constant.astype(np.int64) % 2, np.uint8)

    return Mechanisms(
        checks=ParityChecks(_graph_of(checks[:, leaders])),
        priors=priors.astype(np.int64) if len(leaders) else np.ones(1, np.int64),
        n=matrix.shape[0],
        detectors=kept,
        constant_events=parities(checks),
        observables=Effects(_graph_of(observables[:, leaders]), parities(observables)),
        columns=Effects(_graph_of(own_columns), is_constant.astype(np.uint8)),
    )


def _merged(
    checks: SparseMatrix, observables: SparseMatrix, chances: Array, errors: Indices
) -> tuple[Indices, Array]:
    """Merges errors that have the same detectors and observables.

    Returns the likeliest of each kind, in order, and the chance that an odd number of it happen.
    """
    keys = [
        (column_hashes(checks, seed) + column_hashes(observables, seed + 1))[errors]
        for seed in (0, 2)  # 128 bits, so that no two kinds meet by chance
    ]
    order = np.lexsort([-chances[errors], *keys])
    is_first = np.ones(len(errors), np.bool_)
    is_first[1:] = (np.diff(keys[0][order]) | np.diff(keys[1][order])) != 0
    with np.errstate(divide="ignore"):  # at a chance of 1/2
        logs = np.bincount(np.cumsum(is_first) - 1, np.log1p(-2 * chances[errors[order]]))
    leaders = errors[order[is_first]]
    return np.sort(leaders), -np.expm1(logs)[np.argsort(leaders)] / 2


def _graph_of(matrix: SparseMatrix) -> Adjacency:
    """A model without errors gets one that does nothing, as the engines need a bit."""
    if matrix.shape[1]:
        return Adjacency.from_scipy(matrix.tocsc().sorted_indices())
    return Adjacency.plain(matrix.shape[0], np.zeros(2), np.zeros(0))
