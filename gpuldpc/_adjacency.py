"""The edges of a bipartite graph, in the form that every back end starts from."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]

LIFT = 32
MAX_NODES = 2**24
MAX_EDGES = 2**28
MAX_BIT_DEGREE = 2**16 - 1


def starts_of(lengths: NDArray[Any]) -> Indices:
    """Where each of some consecutive lists starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])


def ranges(starts: Indices, lengths: Indices) -> Indices:
    """The concatenation of range(start, start + length) for each pair."""
    offsets = starts_of(lengths)
    return np.repeat(starts - offsets[:-1], lengths) + np.arange(offsets[-1])


@dataclass(frozen=True, eq=False)
class Adjacency:
    """Lists the neighbours of each node on one side: the checks of each bit, unless transposed.

    With `lift` 32 a node is a block of 32 bits or checks, and an edge with shift s joins bit r of
    its block to check (r + s) mod 32 of the neighbour. With `lift` 1 all shifts are zero.
    """

    lift: int
    others: int
    starts: Indices
    neighbours: NDArray[np.int32]
    shifts: NDArray[np.uint8]

    @classmethod
    def from_scipy(cls, matrix: Any) -> Adjacency:
        """From a sparse matrix with one row for each check, all of whose entries are ones."""
        columns = matrix.tocsc()
        neighbours = columns.indices.astype(np.int32)
        shifts = np.zeros(len(neighbours), np.uint8)
        return cls(1, matrix.shape[0], columns.indptr.astype(np.int64), neighbours, shifts)

    @classmethod
    def regular(
        cls, lift: int, others: int, neighbours: NDArray[Any], shifts: NDArray[Any]
    ) -> Adjacency:
        """From tables with one row for each node."""
        starts = np.arange(len(neighbours) + 1) * neighbours.shape[1]
        return cls(
            lift,
            others,
            starts.astype(np.int64),
            neighbours.astype(np.int32).ravel(),
            shifts.astype(np.uint8).ravel(),
        )

    @property
    def nodes(self) -> int:
        return len(self.starts) - 1

    @property
    def n(self) -> int:
        return self.nodes * self.lift

    @property
    def m(self) -> int:
        return self.others * self.lift

    @property
    def degrees(self) -> Indices:
        return np.diff(self.starts)

    @property
    def owners(self) -> NDArray[np.int32]:
        """The node of each edge."""
        return np.repeat(np.arange(self.nodes, dtype=np.int32), self.degrees)

    def lists(self) -> list[list[int]]:
        neighbours = self.neighbours.tolist()
        return [neighbours[start:end] for start, end in itertools.pairwise(self.starts.tolist())]

    def transposed(self) -> Adjacency:
        """The same edges with the same shifts, listed by the other side."""
        order = np.argsort(self.neighbours, kind="stable")
        starts = starts_of(np.bincount(self.neighbours, minlength=self.others))
        return Adjacency(self.lift, self.nodes, starts, self.owners[order], self.shifts[order])

    def to_scipy(self) -> Any:
        import scipy.sparse

        offsets = np.arange(self.lift, dtype=np.int32)
        bits = self.owners[:, None] * self.lift + offsets
        checks = self.neighbours[:, None] * self.lift + (offsets + self.shifts[:, None]) % self.lift
        ones = np.ones(bits.size, np.uint8)
        return scipy.sparse.csr_array((ones, (checks.ravel(), bits.ravel())), (self.m, self.n))
