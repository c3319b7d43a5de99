"""How codes are put together from graphs. Back ends see these, and never the public classes."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._graph.adjacency import Adjacency
from .._support.arrays import Indices


@dataclass(frozen=True, eq=False)
class BaseCode:
    """The bottom of Spielman's recursion: four fields of k <= 32 bits, the message first.

    Byte c of the four fields together is a word of a component code with min(k, 8) message
    bits. The codebook holds that word for each message, a field in each byte.
    """

    k: int
    codebook: NDArray[np.uint32]

    @property
    def n(self) -> int:
        return 4 * self.k


@dataclass(frozen=True, eq=False)
class Recursion:
    """One level of Spielman's code: (x, y1, y2, y3), where (y1, y2) is a word of `inner`."""

    message_graph: Adjacency
    inner: Recursion | BaseCode
    outer_graph: Adjacency

    @property
    def k(self) -> int:
        return self.message_graph.n

    @property
    def n(self) -> int:
        return 4 * self.k


@dataclass(frozen=True, eq=False)
class Systematic:
    """The code whose word is a message followed by its syndrome."""

    graph: Adjacency

    @property
    def k(self) -> int:
        return self.graph.n

    @property
    def n(self) -> int:
        return self.graph.n + self.graph.m


@dataclass(frozen=True, eq=False)
class ParityChecks:
    """The code of the words whose syndrome is zero. It decodes to codewords, not to messages."""

    graph: Adjacency

    @property
    def n(self) -> int:
        return self.graph.n

    @functools.cached_property
    def highest_degree(self) -> int:
        return int(self.graph.degrees.max())


@dataclass(frozen=True, eq=False)
class Circuit:
    """An encoder of XOR gates. The signals are the message, the codeword, and then any others.

    Each node of `gates` is a signal, and is the XOR of its neighbours, which have lower levels.
    """

    k: int
    n: int
    gates: Adjacency
    levels: Indices


ExpanderCode = BaseCode | Recursion | Systematic
Encodable = ExpanderCode | Circuit
Decodable = ExpanderCode | ParityChecks


def decoded_bits(code: Decodable) -> int:
    """Returns the length of what decoding gives: a codeword or a message."""
    return code.n if isinstance(code, ParityChecks) else code.k


def edge_count(code: Decodable) -> int:
    """Counts the edges of all graphs of a code."""
    if isinstance(code, BaseCode):
        return 0
    if isinstance(code, Recursion):
        return code.message_graph.edges + edge_count(code.inner) + code.outer_graph.edges
    return code.graph.edges
