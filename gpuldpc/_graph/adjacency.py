"""The edges of a bipartite graph, in the form that every back end starts from."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._support.arrays import Array, Indices, SparseMatrix, starts_of

LIFT = 32
MAX_NODES = 2**24
MAX_EDGES = 2**28
MAX_BIT_DEGREE = 2**16 - 1


@dataclass(frozen=True, eq=False)
class Adjacency:
    """The neighbours of each node on one side: the checks of each bit, unless transposed.

    Node i has the edges from `starts[i]` to `starts[i + 1]`. The other side has `others` nodes.
    With `lift` 32 a node is a block of 32 bits or checks, and an edge with shift s joins bit r of
    its block to check (r + s) mod 32 of the neighbour. With `lift` 1 all shifts are zero.
    """

    lift: int
    others: int
    starts: Indices
    neighbours: NDArray[np.int32]
    shifts: NDArray[np.uint8]

    @classmethod
    def from_scipy(cls, matrix: SparseMatrix) -> Adjacency:
        """Takes the edges from a sparse matrix of ones, which has a row for each check."""
        columns = matrix.tocsc()
        return cls.plain(matrix.shape[0], columns.indptr, columns.indices)

    @classmethod
    def plain(cls, others: int, starts: Array, neighbours: Array) -> Adjacency:
        """Takes the edges of a graph that is not lifted."""
        shifts = np.zeros(len(neighbours), np.uint8)
        return cls(1, others, starts.astype(np.int64), neighbours.astype(np.int32), shifts)

    @classmethod
    def regular(cls, lift: int, others: int, neighbours: Array, shifts: Array) -> Adjacency:
        """Takes the edges from tables that have a row for each node."""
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
    def edges(self) -> int:
        return len(self.neighbours) * self.lift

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
        """Lists the same edges, with the same shifts, by the other side."""
        order = np.argsort(self.neighbours, kind="stable")
        starts = starts_of(np.bincount(self.neighbours, minlength=self.others))
        return Adjacency(self.lift, self.nodes, starts, self.owners[order], self.shifts[order])

    def to_scipy(self) -> SparseMatrix:
        import scipy.sparse

        offsets = np.arange(self.lift, dtype=np.int32)
        bits = self.owners[:, None] * self.lift + offsets
        checks = self.neighbours[:, None] * self.lift + (offsets + self.shifts[:, None]) % self.lift
        ones = np.ones(bits.size, np.uint8)
        return scipy.sparse.csr_array((ones, (checks.ravel(), bits.ravel())), (self.m, self.n))
