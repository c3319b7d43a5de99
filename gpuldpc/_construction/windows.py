"""Cuts a long model into overlapping windows. docs/quantum.md describes them.

The cuts may never change: a shot's result depends on them.
"""

from __future__ import annotations

import functools
import hashlib
import itertools
import math
import weakref
from dataclasses import dataclass

import numpy as np

from .._support.arrays import Flags, Indices, SparseMatrix, starts_of
from .dense_algebra import add_to_basis, lists_as_integers
from .mechanisms import mechanisms_of
from .structures import Mechanisms

MOST_WINDOW_DETECTORS = 2**15
"""An elimination keeps up to twice their square in bits."""

_FEWEST_LEVELS, _FEWEST_DETECTORS = 6, 256  # of half a window
_MOST_HALVES_OF_A_WHOLE = 3


@dataclass(frozen=True, eq=False)
class Window:
    model: Mechanisms
    """Equal windows share it. Its detectors and columns are those listed here."""
    checks: Indices
    errors: Indices
    is_committed: Flags
    """For each error, whether this window decides it."""


class Windows:
    """The windows of one model, each made when it is first needed."""

    def __init__(self, model: Mechanisms, whole: bool = False) -> None:
        self.matrix: SparseMatrix = model.checks.graph.to_scipy().tocsc()
        self.observables: SparseMatrix = model.observables.graph.to_scipy().tocsc()
        self._priors = model.priors
        self._models: dict[bytes, Mechanisms] = {}
        halves = np.zeros(self.matrix.shape[0], np.int64) if whole else _halves_of(self.matrix)
        self.count = max(1, int(halves.max(initial=0)))
        self._checks = _Groups(halves, self.count + 1)
        self._first_halves, self._last_halves = _ends_of_columns(self.matrix, halves)
        self._errors = _Groups(self._first_halves, self.count + 1)

    @property
    def most_detectors(self) -> int:
        return int((self._checks.sizes[:-1] + self._checks.sizes[1:]).max())

    @functools.cached_property
    def open_ones(self) -> list[Window]:
        """Each has the errors that begin in two halves, without the detectors past those."""
        return [
            self._window(first, self._errors.of(first, first + 2)) for first in range(self.count)
        ]

    @functools.cached_property
    def closed_ones(self) -> list[Window]:
        """Each has only the errors that lie wholly within it."""
        return [
            self._window(first, each.errors[self._last_halves[each.errors] < first + 2])
            for first, each in enumerate(self.open_ones)
        ]

    def _window(self, first: int, errors: Indices) -> Window:
        checks = self._checks.of(first, first + 2)
        matrix, flips = _rows_of(self.matrix[:, errors], checks), self.observables[:, errors]
        key = _digest(matrix, flips, more=self._priors[errors])
        if key not in self._models:
            chances = 1 / (1 + np.exp(self._priors[errors] / 32))
            self._models[key] = mechanisms_of(matrix, chances, flips, np.arange(len(checks)))
        is_committed = (self._first_halves[errors] == first) | (first == self.count - 1)
        return Window(self._models[key], checks, errors, is_committed)

    @functools.cached_property
    def lose_no_solution(self) -> bool:
        """Tells whether the later errors can undo whatever a window's choice does to them."""
        verdicts: dict[bytes, bool] = {}
        for first, pair in enumerate(itertools.pairwise(self.open_ones)):
            own, later = (self.matrix[:, each.errors[each.is_committed]] for each in pair)
            rest = self._checks.of(first + 1, first + 3)
            parts = (
                _rows_of(own, self._checks.of(first, first + 1)),
                _rows_of(own, rest),
                _rows_of(later, rest),
            )
            if (key := _digest(*parts)) not in verdicts:
                verdicts[key] = _can_undo(*parts)
        return all(verdicts.values())


_windows: weakref.WeakKeyDictionary[Mechanisms, dict[bool, Windows]] = weakref.WeakKeyDictionary()


def windows_of(model: Mechanisms, whole: bool = False) -> Windows:
    """With `whole`, or if the model is short, there is only one."""
    known = _windows.setdefault(model, {})
    if whole not in known:
        known[whole] = Windows(model, whole)
    return known[whole]


class _Groups:
    """Finds the items whose labels lie in a range."""

    def __init__(self, labels: Indices, count: int) -> None:
        self._order, self.sizes = (
            np.argsort(labels, kind="stable"),
            np.bincount(labels, minlength=count),
        )
        self._starts = starts_of(self.sizes)

    def of(self, low: int, high: int) -> Indices:
        return np.sort(self._order[self._starts[low] : self._starts[high]])


def _halves_of(matrix: SparseMatrix) -> Indices:
    """Numbers each detector by its half of a window. No error spans more than two halves.

    A half must be about as long as the code's distance. Its width tells that of a planar code, and
    the levels that a corner takes to reach that width tell that of a line.
    """
    detectors = matrix.shape[0]
    if detectors <= _MOST_HALVES_OF_A_WHOLE * _FEWEST_DETECTORS:
        return np.zeros(detectors, np.int64)
    levels = _levels_of(matrix)
    widths = np.bincount(levels)
    width = int(np.median(widths[levels]))
    spreading = int(np.argmax(10 * widths >= 9 * width))
    length = max(_FEWEST_LEVELS, math.isqrt(width - 1) + 1, -(-_FEWEST_DETECTORS // width))
    length = max(length, min(spreading, width))
    if len(widths) <= _MOST_HALVES_OF_A_WHOLE * length:
        return np.zeros(detectors, np.int64)
    return levels // length


def _levels_of(matrix: SparseMatrix) -> Indices:
    """Counts the errors between each detector and a far end. Separate parts follow each other."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components, dijkstra

    detectors, nodes = matrix.shape[0], sum(matrix.shape)
    starts = np.pad(matrix.indptr, (detectors, 0)).astype(np.int32)  # older SciPy takes no others
    links = csr_array(
        (np.ones(matrix.nnz), matrix.indices.astype(np.int32), starts), (nodes, nodes)
    )
    labels = connected_components(links, directed=False)[1][:detectors]
    _, ends, parts = np.unique(labels, return_index=True, return_inverse=True)
    for _ in range(2):
        steps = dijkstra(links, directed=False, indices=ends, unweighted=True, min_only=True)
        levels = steps[:detectors].astype(np.int64) // 2
        farthest_first = np.lexsort([-levels, parts])
        ends = farthest_first[np.unique(parts[farthest_first], return_index=True)[1]]
    # A detector by itself, such as a herald that nothing fires, takes no level of its own.
    lengths = levels[ends] + (levels[ends] > 0)
    return np.asarray(levels + starts_of(lengths)[parts])


def _ends_of_columns(matrix: SparseMatrix, labels: Indices) -> tuple[Indices, Indices]:
    """Returns the least and the greatest label among each column's rows."""
    if not matrix.nnz:
        return (np.zeros(matrix.shape[1], np.int64),) * 2
    own, starts = labels[matrix.indices], matrix.indptr[:-1]
    return np.minimum.reduceat(own, starts), np.maximum.reduceat(own, starts)


def _rows_of(matrix: SparseMatrix, rows: Indices) -> SparseMatrix:
    """Keeps some sorted rows of a CSC array, in time that does not depend on the others."""
    from scipy.sparse import csc_array

    places = np.searchsorted(rows, matrix.indices)
    is_kept = np.append(rows, -1)[places] == matrix.indices
    starts = starts_of(is_kept)[matrix.indptr]
    return csc_array((matrix.data[is_kept], places[is_kept], starts), (len(rows), matrix.shape[1]))


def _digest(*matrices: SparseMatrix, more: Indices | tuple[()] = ()) -> bytes:
    parts = [more, *(part for each in matrices for part in (each.shape, each.indptr, each.indices))]
    return hashlib.sha256(b"".join(np.asarray(part, np.int64).tobytes() for part in parts)).digest()


def _can_undo(own: SparseMatrix, beyond: SparseMatrix, later: SparseMatrix) -> bool:
    """Tells whether each sum of errors that is 0 in `own` has in `beyond` a sum of later ones."""
    basis: dict[int, int] = {}
    own_columns, beyond_columns, later_columns = (
        lists_as_integers(each.indices, each.indptr) for each in (own, beyond, later)
    )
    for column in later_columns:
        add_to_basis(basis, column)
    rest = beyond.shape[0]
    joined = (high << rest | low for high, low in zip(own_columns, beyond_columns, strict=True))
    return not any(0 <= add_to_basis(basis, column) < rest for column in joined)
