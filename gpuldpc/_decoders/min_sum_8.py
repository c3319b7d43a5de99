"""Min-sum in bytes, which `MinSum(precision=8)` chooses. Its kernel is kernels/soft/min_sum_8.h.

None of the numbers here may ever change: stored results depend on them. They count quarters.
"""

from __future__ import annotations

from typing import ClassVar

from .._construction.schedules import Schedule, schedule_in_bytes
from .._construction.structures import ParityChecks
from .._support.records import Record
from .min_sum import MinSum, MinSumKind, MinSumSettings

UNIT, LARGEST_INPUT, LARGEST_SUM = 4, 53, 73
_LARGEST_MESSAGE = 54


def byte_settings(decoder: MinSum) -> MinSumSettings:
    return MinSumSettings(round(128 * decoder.scale), round(UNIT * decoder.offset))


class ByteMinSumKind(MinSumKind):
    name = "min_sum_8"
    short_names: ClassVar = {"min-sum-8": MinSum(precision=8)}
    samples = (
        MinSum(scale=0.8, offset=0, max_rounds=5, precision=8),
        MinSum(max_rounds=5, precision=8),
    )
    cpu_nanoseconds = 0.2
    keeps_minima = False
    precision = 8

    def schedule(self, code: ParityChecks) -> Schedule:
        return schedule_in_bytes(code)

    def settings(self, decoder: MinSum) -> Record:
        return byte_settings(decoder)

    def largest_size(self, decoder: MinSum, code: ParityChecks) -> int:
        """Returns the largest size whose message is at most the largest."""
        settings = byte_settings(decoder)
        return min(127, (128 * (_LARGEST_MESSAGE + settings.offset) + 63) // int(settings.scale))
