"""Min-sum. Its kernel is kernels/soft/min_sum.h."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from .._support import checked
from .._support.records import Record, fields
from .kind import plain
from .soft import UNIT, Schedule, SoftKind, check_schedule_and_cap

_HARD_RATIO = 81  # just over 2.5; it may never change


@dataclass(frozen=True, kw_only=True)
class MinSum:
    """Min-sum decoding of log-likelihood ratios or of bits, for any code.

    A check tells each of its bits the product of the others' signs, with the size
    `scale * minimum - offset`, but at least 0. A frame ends once its syndrome is zero.
    A received bit counts as a ratio of 2.5, whatever the channel.

    Args:
        scale: From 1/128 to 1. It takes effect in 128ths.
        offset: From 0 to 16. It takes effect in 16ths.
        schedule: "layered" updates the bits after each check, and needs about half the rounds of
            "flooding", which does so once a round.
        max_rounds: The cap on the rounds, which other tools call iterations.

    >>> code = gl.LDPCCode.regular(1008, 3, 6)
    >>> llrs = gl.AWGN(0.7).transmit(np.zeros((100, code.n)), seed=1)
    >>> bool(code.decode_llrs(llrs, gl.MinSum(scale=0.75, offset=0)).converged.all())
    True
    """

    scale: float = 1
    offset: float = 0.5
    schedule: Schedule = "layered"
    max_rounds: int = 20

    def __post_init__(self) -> None:
        check_schedule_and_cap(self, self.schedule, self.max_rounds)
        checked.store(
            self,
            scale=plain(checked.real_number("scale", self.scale, 1 / 128, 1)),
            offset=plain(checked.real_number("offset", self.offset, 0, 16)),
        )


def scale_and_offset(decoder: MinSum) -> tuple[int, int]:
    """Returns the scale in 128ths, and the offset as an even number of 32nds."""
    return round(128 * decoder.scale), 2 * round(UNIT / 2 * decoder.offset)


class _Settings(Record):
    _fields_ = fields(u32="scale offset")


class MinSumKind(SoftKind[MinSum]):
    decoder = MinSum
    name = "min_sum"
    short_names: ClassVar = {"min-sum": MinSum()}
    samples = MinSum(scale=0.8, offset=0, schedule="flooding", max_rounds=5), MinSum(max_rounds=5)
    cpu_nanoseconds = 0.4
    gpu_instructions = 80
    ignores_sure_bits = keeps_minima = True

    def settings(self, decoder: MinSum) -> Record:
        return _Settings(*scale_and_offset(decoder))

    def hard_ratio(self, decoder: MinSum, p: float | None) -> int:
        return _HARD_RATIO
