"""Why few frames of bits converge: their order, their sense, or a decoder that stalls."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._construction.structures import ParityChecks
from ..._decoders import Decoder, MinSum
from ..._tasks.tasks import Decode
from .doubt import Cure, Doubt
from .sample import Sample

STALLS = "min-sum stalls on bits at a high rate, where all its inputs have one size"
# Shorter frames converge by chance too often to prove anything.
FEWEST_BITS = 32


def less_stalling(task: Decode) -> Decoder | None:
    """Returns the decoder to try, if this one is min-sum on a code with long checks."""
    code, decoder = task.code, task.decoder
    if not isinstance(decoder, MinSum) or not isinstance(code, ParityChecks):
        return None
    has_long_checks = code.graph.edges >= 10 * code.graph.m
    return (
        replace(decoder, scale=0.5, offset=0, precision=16)
        if has_long_checks and decoder.scale > 0.7
        else None
    )


def doubt_about_bits(sample: Sample) -> Doubt | None:
    if not sample.few_converged or sample.input.bits < FEWEST_BITS:
        return None
    return sample.try_patiently(lambda: _try_cures(sample))


def _try_cures(sample: Sample) -> Doubt | None:
    frames, n = sample.frames(converged=False), sample.input.bits
    rows = sample.rows(frames)
    packed = rows if sample.input.packed else np.packbits(rows != 0, axis=1, bitorder="little")
    bits = np.unpackbits(packed, axis=1, count=n, bitorder="little")
    reordered = np.unpackbits(packed, axis=1, count=n, bitorder="big")
    by_order, by_sense = sample.successes(frames, [reordered, 1 - bits])
    # Sparse errors on the word of zeros are as sparse in any order, and may converge by luck.
    if by_order and 0.25 < bits.mean() < 0.75:
        finding = "Few frames converge, but they do with the other order of bits in each byte."
        return Doubt(finding, Cure(other_bit_order=True))
    if by_sense:
        return Doubt(
            "Few frames converge, but they do with 0 and 1 exchanged.", Cure(inverted=True)
        )
    if (other := less_stalling(sample.task)) and sample.successes(frames, [bits], other)[0]:
        return Doubt(f"Few frames converge, because {STALLS}.", Cure(decoder=other))
    return None
