"""Decoders: immutable descriptions of how to flip bits. Back ends run them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from . import _arguments

MAX_ROUNDS = 100_000

# The share of a bit's checks, in sixteenths, that must be unsatisfied in the first rounds.
# It may never change: it is part of what GenFlip() means.
_STRONGEST_FIRST = (14, 12, 11, 10)


@dataclass(frozen=True, kw_only=True)
class GenFlip:
    """Flips bits that have strictly more unsatisfied than satisfied checks.

    D. A. Spielman, "Linear-time encodable and decodable error-correcting codes", 1996.

    Args:
        mode: "parallel" flips all eligible bits of a round at once. "sequential" visits the bits
            in order, so that every flip lowers the number of unsatisfied checks.
        rule: "majority" makes every such bit eligible. "strongest-first" asks for a larger
            majority in the first rounds, and fails far less often.
        max_rounds: The cap for each Gen-Flip step. By default it is 50 in the parallel mode,
            which can oscillate; the sequential mode runs to its fixed point.

    >>> gl.GenFlip()
    GenFlip(mode='parallel', rule='strongest-first', max_rounds=50)
    """

    mode: Literal["parallel", "sequential"] = "parallel"
    rule: Literal["strongest-first", "majority"] = "strongest-first"
    max_rounds: int | None = None

    def __post_init__(self) -> None:
        _arguments.one_of("mode", self.mode, ("parallel", "sequential"))
        _arguments.one_of("rule", self.rule, ("strongest-first", "majority"))
        if self.max_rounds is not None:
            rounds = _arguments.whole_number("max_rounds", self.max_rounds, 0, MAX_ROUNDS)
            _arguments.store(self, max_rounds=rounds)
        elif self.mode == "parallel":
            _arguments.store(self, max_rounds=50)

    @property
    def _bars(self) -> tuple[int, ...]:
        return _STRONGEST_FIRST if self.rule == "strongest-first" else ()


Decoder = GenFlip
