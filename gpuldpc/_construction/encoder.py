"""Turns a solved parity-check matrix into a circuit that every back end can run."""

from __future__ import annotations

import numpy as np

from .._graph.adjacency import Adjacency
from .._support.arrays import Indices, ranges, starts_of
from .elimination import Solution
from .structures import Circuit

_ZERO = -1


def encoder_circuit(graph: Adjacency, solution: Solution) -> Circuit:
    """Builds the encoder's circuit of XOR gates.

    The circuit runs the triangle with the core at zero, corrects the core, and runs it again.
    """
    checks, positions = graph.transposed(), solution.message_positions
    solved, solving, gap = (np.array(part, np.int64) for part in solution.triangle)
    k, n = len(positions), graph.n
    trial = solved[solution.feeds_gap]
    syndrome_signals = k + n + len(trial) + np.arange(len(gap))
    core_signals = k + np.array(solution.core, np.int64)

    # The signal from which each bit is read: in the trial, and in the end.
    tried, final = np.full(n, _ZERO), k + np.arange(n)
    tried[positions] = final[positions] = np.arange(k)
    tried[trial] = k + n + np.arange(len(trial))

    rows, columns = np.nonzero(np.unpackbits(solution.inverse, axis=1, bitorder="little"))
    wires = [
        (k + positions, np.arange(k)),
        _sums(checks, solving[solution.feeds_gap], tried[trial], tried),
        _sums(checks, gap, syndrome_signals, tried),
        (core_signals[rows], syndrome_signals[columns]),
        _sums(checks, solving, k + solved, final),
    ]
    outputs, inputs = (np.concatenate(part) for part in zip(*wires, strict=True))
    signals = k + n + len(trial) + len(gap)
    gates = Adjacency.plain(
        signals,
        starts_of(np.bincount(outputs, minlength=signals)),
        inputs[np.argsort(outputs, kind="stable")],
    )

    depths = _depths(checks, solved, solving)
    levels = np.zeros(signals, np.int64)
    levels[tried[trial]] = depths[trial]
    levels[syndrome_signals] = deepest = depths.max() + 1
    levels[core_signals] = deepest + 1
    levels[k + solved] = deepest + 1 + depths[solved]
    return Circuit(k, n, gates, levels)


def _sums(
    checks: Adjacency, chosen: Indices, outputs: Indices, signal_of: Indices
) -> tuple[Indices, Indices]:
    """Returns the wires that give each output the XOR of its check's other bits."""
    degrees = checks.degrees[chosen]
    inputs = signal_of[checks.neighbours[ranges(checks.starts[chosen], degrees)]]
    outputs = np.repeat(outputs, degrees)
    kept = (inputs != _ZERO) & (inputs != outputs)
    return outputs[kept], inputs[kept]


def _depths(checks: Adjacency, solved: Indices, solving: Indices) -> Indices:
    bits_of, depths = checks.lists(), [0] * checks.others
    for bit, check in zip(solved[::-1].tolist(), solving[::-1].tolist(), strict=True):
        depths[bit] = 1 + max(map(depths.__getitem__, bits_of[check]))
    return np.array(depths)


def sending(circuit: Circuit, sent: Indices) -> Circuit:
    """Returns a circuit whose output is just the sent bits of the given one's codeword."""
    gates, k, n = circuit.gates, circuit.k, len(sent)
    inputs = gates.neighbours + n * (gates.neighbours >= k)  # the message's own nodes have none
    degrees = np.insert(gates.degrees, k, np.ones(n, np.int64))
    neighbours = np.concatenate([k + n + sent, inputs])
    picking = Adjacency.plain(gates.nodes + n, starts_of(degrees), neighbours)
    return Circuit(
        k, n, picking, np.insert(circuit.levels, k, np.full(n, circuit.levels.max() + 1))
    )
