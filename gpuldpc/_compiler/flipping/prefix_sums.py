"""Makes an encoder's long chains of XOR gates shallow, since a GPU waits after each level.

In a staircase code each parity bit is the one before it plus some message bits. That is a prefix
sum, which takes 2 log2(length) levels in Brent and Kung's order.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._graph.adjacency import Adjacency
from ..._support.arrays import Flags, Indices, starts_of

_SHORTEST_CHAIN = 16


def shallow_gates(gates: Adjacency, levels: Indices) -> tuple[Adjacency, Indices, Indices]:
    """Returns new gates, the signal into which each XORs its inputs, and their levels."""
    owners, inputs = gates.owners, gates.neighbours
    band, is_chained = _bands(gates, levels)
    is_link = (band[owners] == band[inputs]) & is_chained[owners]
    parents = np.full(gates.nodes, -1)
    parents[owners[is_link]] = inputs[is_link]

    # First every gate adds its inputs from before its band. The links follow within that band.
    sums = list(_prefix_steps(parents))
    stride = 1 + len(sums)
    targets = np.concatenate([np.arange(gates.nodes), *(children for children, _ in sums)])
    steps = np.repeat(np.arange(stride), [gates.nodes, *(len(children) for children, _ in sums)])
    degrees = np.ones(len(targets), np.int64)
    degrees[: gates.nodes] = np.bincount(owners[~is_link], minlength=gates.nodes)
    sources = np.concatenate([inputs[~is_link], *(ancestors for _, ancestors in sums)])
    shallow = Adjacency.plain(gates.others, starts_of(degrees), sources)
    return shallow, targets, band[targets] * stride + steps


def _bands(gates: Adjacency, levels: Indices) -> tuple[Indices, Flags]:
    """Groups consecutive levels into bands, in which no gate has two inputs from its own band.

    Returns each gate's band, named by its first level, and whether that band has several levels.
    """
    owners, input_levels = gates.owners, levels[gates.neighbours]
    by_level = input_levels[np.lexsort((input_levels, owners))]
    wide = np.flatnonzero(gates.degrees > 1)
    second_highest = np.full(levels.max(initial=0) + 1, -1)
    np.maximum.at(second_highest, levels[wide], by_level[gates.starts[wide + 1] - 2])

    firsts = [0]
    for level, second in enumerate(second_highest.tolist()[1:], 1):
        # Level 0 holds the message, which is no gate's to change.
        firsts.append(firsts[-1] if second < firsts[-1] and level > 1 else level)
    is_long = np.bincount(firsts)[firsts] >= _SHORTEST_CHAIN
    return np.where(is_long, firsts, np.arange(len(firsts)))[levels], is_long[levels]


def _prefix_steps(parents: Indices) -> Iterator[tuple[Indices, Indices]]:
    """Yields nodes of a forest and the ancestors to add to them, until each has its path's sum."""
    depths, jumps = 1 + (parents >= 0), [parents]
    while len(linked := np.flatnonzero(jumps[-1] >= 0)):
        jump = np.full_like(parents, -1)
        jump[linked] = jumps[-1][jumps[-1][linked]]
        depths[linked] += depths[jumps[-1][linked]] - 1
        jumps.append(jump)
    spans = [(1 << power, jump) for power, jump in enumerate(jumps[:-1])]
    for span, jump in spans:
        yield (nodes := np.flatnonzero(depths % (2 * span) == 0)), jump[nodes]
    for span, jump in reversed(spans):
        yield (
            (nodes := np.flatnonzero((depths % (2 * span) == span) & (depths > span))),
            jump[nodes],
        )
