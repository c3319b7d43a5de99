"""The correction radius that follows from the graphs. docs/radius.md has the proof."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._construction.structures import (
    BaseCode,
    Decodable,
    Mechanisms,
    ParityChecks,
    Recursion,
    Reencoded,
    Systematic,
)
from .._decoders import Decoder, GenFlip
from .._decoders.gen_flip import bars_of
from .._graph.adjacency import Adjacency
from .._support.arrays import Indices, SparseMatrix, ranges

_PAIRS_AT_A_TIME = 2**22


def radius_from_graphs(code: Decodable, decoder: Decoder) -> int:
    """Returns a weight up to which all patterns are corrected; 0 for all but Gen-Flip."""
    if not isinstance(decoder, GenFlip) or isinstance(code, Mechanisms):
        return 0
    match code:
        case BaseCode():
            return (min(int(word).bit_count() for word in code.codebook[1:].tolist()) - 1) // 2
        case Reencoded(inner_code):
            return radius_from_graphs(inner_code, decoder)
        case ParityChecks(graph):
            return _step_radii(graph, decoder, noisy_checks=False).corrects
        case Systematic(graph):
            return _step_radii(graph, decoder, noisy_checks=True).corrects
        case Recursion(message_graph, inner, outer_graph):
            last = _step_radii(message_graph, decoder, noisy_checks=False).corrects
            first = _step_radii(outer_graph, decoder, noisy_checks=True)
            if first.corrects >= min(last, first.harmless):
                return min(last, first.corrects)
            return min(
                last, max(first.corrects, min(first.harmless, radius_from_graphs(inner, decoder)))
            )


class _Radii(NamedTuple):
    """How many errors one Gen-Flip step bears, counting wrong bits and wrong checks together."""

    harmless: int
    """Up to this many errors, no right bit flips."""
    corrects: int
    """Up to this many, every wrong bit flips too."""


def _step_radii(graph: Adjacency, decoder: GenFlip, noisy_checks: bool) -> _Radii:
    degrees = graph.degrees
    most = min(int(degrees.min()) // 2 + 1, graph.n)
    if decoder.max_rounds == 0 or degrees.min() == 0:
        return _Radii(0, 0)
    bars = (*bars_of(decoder), 0)[: decoder.max_rounds]
    thresholds = np.maximum(degrees // 2 + 1, -(-degrees * min(bars) // 16))[:, None]
    shared = np.vstack(list(_largest_overlaps(graph, most)))

    harmless = corrects = 0
    for errors in range(1, most + 1):
        wrong_bits = np.arange(0 if noisy_checks else errors, errors + 1)
        wrong_checks = errors - wrong_bits
        if (shared[:, wrong_bits] + wrong_checks >= thresholds).any():
            break
        harmless = errors
        others = wrong_bits[wrong_bits > 0] - 1
        fewest_unsatisfied = degrees[:, None] - shared[:, others] - (errors - 1 - others)
        if corrects == errors - 1 and (fewest_unsatisfied >= thresholds).all():
            corrects = errors
    return _Radii(harmless, corrects)


def _largest_overlaps(graph: Adjacency, most: int) -> Iterator[Indices]:
    """Yields, for each bit, the most of its checks that 0, 1... `most` other bits can lie in.

    The bits of a lifted block all see the same, so the first stands for them.
    """
    by_check = graph.to_scipy().astype(np.int32)
    by_bit = by_check.T.tocsr()
    bits = np.arange(0, graph.n, graph.lift)
    pairs = int(graph.degrees.max()) * int(np.diff(by_check.indptr).max())
    step = max(1, _PAIRS_AT_A_TIME // min(pairs, graph.n))
    for start in range(0, len(bits), step):
        yield _top_sums(by_bit[bits[start : start + step]] @ by_check, most)


def _top_sums(overlaps: SparseMatrix, most: int) -> Indices:
    """Adds up each row's largest entries, without the first: a bit's overlap with itself."""
    lengths = np.diff(overlaps.indptr)
    rows = np.repeat(np.arange(len(lengths)), lengths)
    descending = overlaps.data[np.lexsort((-overlaps.data, rows))]
    kept = np.minimum(lengths - 1, most)
    table = np.zeros((len(lengths), most + 1), np.int64)
    places = np.repeat(np.arange(len(lengths)), kept), ranges(np.ones_like(kept), kept)
    table[places] = descending[ranges(overlaps.indptr[:-1] + 1, kept)]
    return np.cumsum(table, axis=1)
