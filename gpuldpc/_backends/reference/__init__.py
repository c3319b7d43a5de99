"""The plain NumPy back end, against which the others are tested. It shares no decoding code."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._support.arrays import Bits
from ..._tasks.frames import Frames
from ..._tasks.noise import Noise
from ..._tasks.tasks import (
    Counts,
    Decode,
    Encode,
    Flip,
    Outcome,
    Syndrome,
    Task,
    Transmit,
    empty_outcome,
    output_bits,
)
from .codes import decode, encode
from .gen_flip import gen_flip
from .noise import error_patterns
from .parity import Decoded, syndrome

_CHUNK_BITS = 2**22


class ReferenceBackend:
    name = "reference"

    def run(self, task: Task, inputs: Sequence[Frames]) -> Outcome:
        total, packed = len(inputs[0]), inputs[0].packed
        outcome = empty_outcome(task, total, packed)
        step = _chunk_frames(max(output_bits(task), *(frames.bits for frames in inputs)))
        for start in range(0, total, step):
            chunk = slice(start, start + step)
            result = _run(task, start, *(frames.unpacked(start, start + step) for frames in inputs))
            if isinstance(result, Decoded):
                outcome.rounds[chunk], outcome.unsatisfied[chunk] = (
                    result.rounds,
                    result.unsatisfied,
                )
                outcome.converged[chunk] = result.unsatisfied == 0
                result = result.bits
            outcome.bits[chunk] = (
                np.packbits(result, axis=1, bitorder="little") if packed else result
            )
        return outcome

    def prepare(self, task: Decode) -> int:
        return min(64, _chunk_frames(task.code.n))

    def count(self, task: Decode, noise: Noise, frames: range, named_failures: int) -> Counts:
        frame_errors = bit_errors = undetected = rounds = 0
        failed: list[int] = []
        step = _chunk_frames(noise.bits)
        for start in range(0, len(frames), step):
            chunk = frames[start : start + step]
            decoded = decode(task.code, error_patterns(noise, chunk), task.decoder)
            wrong = decoded.bits.any(axis=1)
            frame_errors += int(wrong.sum())
            bit_errors += int(decoded.bits.sum())
            undetected += int((wrong & (decoded.unsatisfied == 0)).sum())
            rounds += int(decoded.rounds.sum())
            failed += [chunk[i] for i in np.flatnonzero(wrong)[: named_failures - len(failed)]]
        return Counts(frame_errors, bit_errors, undetected, rounds, failed)


def _chunk_frames(bits: int) -> int:
    return max(1, _CHUNK_BITS // max(bits, 256))


def _run(task: Task, start: int, bits: Bits, *more: Bits) -> Bits | Decoded:
    match task:
        case Syndrome(graph):
            return syndrome(graph, bits)
        case Flip(graph, decoder):
            return gen_flip(graph, bits, more[0], decoder)
        case Encode(code):
            return encode(code, bits)
        case Decode(code, decoder):
            return decode(code, bits, decoder)
        case Transmit(noise, first_frame):
            first = first_frame + start
            return bits ^ error_patterns(noise, range(first, first + len(bits)))
