"""Grows sets of bits that leave few checks unsatisfied: short cycles, then trapping sets."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._support.arrays import Indices, SparseMatrix

_PAIRS_PER_STEP = 2**22


def growing_sets(
    matrix: SparseMatrix, width: int, random: np.random.Generator
) -> Iterator[Indices]:
    """Does a beam search, and yields tables of at most `width` sets of 1, 2, 3... bits each."""
    by_check = matrix.tocsr().astype(np.int32)
    by_bit = by_check.T.tocsr()
    degrees, widest = np.diff(by_bit.indptr), int(np.diff(by_check.indptr).max(initial=1))
    labels = random.integers(2**63, size=len(degrees), dtype=np.uint64)
    sets = np.argsort(degrees + 2 * random.random(len(degrees)))[:width, None]
    while len(sets):
        yield sets
        pairs = max(1, sets.shape[1] * int(degrees[sets].max()) * widest)
        sets = sets[: max(1, _PAIRS_PER_STEP // pairs)]
        syndromes = _syndromes(sets, by_bit)
        met = (syndromes @ by_check).tocoo()
        unsatisfied = np.diff(syndromes.indptr)[met.row] + degrees[met.col] - 2 * met.data
        # Chance breaks the ties, and keeps the beam from filling with one set's children.
        scores = unsatisfied + random.random(len(unsatisfied)) + random.random(len(sets))[met.row]
        is_new = ~np.isin(
            met.row * np.int64(len(degrees)) + met.col,
            np.arange(len(sets))[:, None] * len(degrees) + sets,
        )
        best = np.flatnonzero(is_new)
        if len(best) > 4 * width:
            best = best[np.argpartition(scores[best], 4 * width)[: 4 * width]]
        best = best[np.argsort(scores[best])]
        grown = np.column_stack([sets[met.row[best]], met.col[best]])
        _, firsts = np.unique(labels[grown].sum(axis=1), return_index=True)
        sets = grown[np.sort(firsts)[:width]]


def _syndromes(sets: Indices, by_bit: SparseMatrix) -> SparseMatrix:
    import scipy.sparse

    starts = np.arange(len(sets) + 1) * sets.shape[1]
    members = np.ones(sets.size, np.int32), sets.ravel(), starts
    sums = scipy.sparse.csr_array(members, (len(sets), by_bit.shape[0])) @ by_bit
    sums.data %= 2
    sums.eliminate_zeros()
    return sums
