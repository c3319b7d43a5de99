"""Decoders: immutable descriptions of how to flip bits. Back ends run them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from . import _arguments

MAX_ROUNDS = 100_000
MAX_LDPC_DEGREE = 255
"""The most checks that a bit may have under GDBF and Gallager's decoders."""
_MAX_MOMENTUM_ROUNDS = 16

# The share of a bit's checks, in sixteenths, that must be unsatisfied in the first rounds.
# It may never change: it is part of what GenFlip() means.
_STRONGEST_FIRST = (14, 12, 11, 10)
_ROUNDS_PER_THRESHOLD = 16


def _round_cap(max_rounds: object) -> int:
    return _arguments.whole_number("max_rounds", max_rounds, 0, MAX_ROUNDS)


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
            _arguments.store(self, max_rounds=_round_cap(self.max_rounds))
        elif self.mode == "parallel":
            _arguments.store(self, max_rounds=50)

    @property
    def _bars(self) -> tuple[int, ...]:
        return _STRONGEST_FIRST if self.rule == "strongest-first" else ()


@dataclass(frozen=True, kw_only=True)
class GDBF:
    """Gradient-descent bit flipping with momentum, for an `LDPCCode`.

    Until the syndrome is zero, each round gives every bit that has checks the score

        2 (unsatisfied checks) - degree + 2 alpha [it differs from the received bit] - momentum[l]

    where l is 0 in the round after the bit's last flip, and the momentum is 0 past its end. Each
    bit with the frame's highest score flips with the given probability.

    V. Savin, "Gradient Descent Bit-Flipping Decoding with Momentum", arXiv:2204.02359.

    Args:
        alpha: The weight of the received bit, from 0 to 32, rounded to six decimals.
        momentum: Up to 16 multiples of 0.5, from 0 to 64.
        probability: Above 0, and at most 1.
        seed: Of the coins. They depend on the seed, the round and the bit, and not on the frame.

    >>> gl.GDBF(alpha=0.5, momentum=[2, 2, 2, 1])
    GDBF(alpha=0.5, momentum=(2, 2, 2, 1), probability=0.9, max_rounds=300, seed=0)
    """

    alpha: float = 1
    momentum: Sequence[float] = (4, 2, 1)
    probability: float = 0.9
    max_rounds: int = 300
    seed: int = 0

    def __post_init__(self) -> None:
        momentum = _arguments.sequence("momentum", self.momentum, _MAX_MOMENTUM_ROUNDS)
        _arguments.store(
            self,
            alpha=_plain(round(_arguments.real_number("alpha", self.alpha, 0, 32), 6)),
            momentum=tuple(map(_momentum_entry, momentum)),
            probability=_plain(_arguments.real_number("probability", self.probability, 0, 1)),
            max_rounds=_round_cap(self.max_rounds),
            seed=_arguments.seed(self.seed),
        )
        if self.probability < 2**-64:
            raise ValueError(f"probability is {self.probability}, so no bit would flip. Try 0.9.")


def _plain(number: float) -> float:
    """So that equal decoders read alike."""
    return int(number) if number.is_integer() else number


def _momentum_entry(value: object) -> float:
    number = _arguments.real_number("each momentum", value, 0, 64)
    if number % 0.5:
        raise ValueError(f"momentum holds {number}, but takes only multiples of 0.5.")
    return _plain(number)


@dataclass(frozen=True, kw_only=True)
class Gallager:
    """Gallager's hard message passing, for an `LDPCCode`.

    A check tells each of its bits the XOR of the others' messages. A bit tells each of its checks
    the received value, unless enough of its other checks disagree with that. It is decided as
    flipped if more than half of all its checks disagree. A frame ends with a zero syndrome.

    R. G. Gallager, "Low-density parity-check codes", 1963.

    Args:
        variant: In "A" all other checks must disagree; in "B" a threshold of them.
        thresholds: For "B", one for each round; the last repeats. They are for the bits of the
            highest degree. Other bits need the same lead of disagreeing over agreeing checks,
            or all. By default they fall every 16 rounds, from 5/6 of the other checks to their
            plain majority.

    >>> gl.Gallager(variant="B", thresholds=[3, 3, 2])
    Gallager(variant='B', thresholds=(3, 3, 2), max_rounds=200)
    """

    variant: Literal["A", "B"] = "A"
    thresholds: Sequence[int] | None = None
    max_rounds: int = 200

    def __post_init__(self) -> None:
        _arguments.one_of("variant", self.variant, ("A", "B"))
        _arguments.store(self, max_rounds=_round_cap(self.max_rounds))
        if self.thresholds is None:
            return
        if self.variant == "A":
            raise ValueError(f'thresholds is {self.thresholds}, but only variant="B" takes any.')
        thresholds = tuple(
            _arguments.whole_number("each threshold", value, 1, MAX_LDPC_DEGREE - 1)
            for value in _arguments.sequence("thresholds", self.thresholds, MAX_ROUNDS)
        )
        if not thresholds:
            raise ValueError("thresholds is empty. Give at least one, or leave it out.")
        _arguments.store(self, thresholds=thresholds)

    def _leads(self, degree: int) -> tuple[int, ...]:
        """For each round, by how many the disagreeing checks must outnumber the agreeing ones."""
        others = max(degree - 1, 1)
        if self.variant == "A":
            return (others,)
        thresholds = self.thresholds or _falling_thresholds(others)
        for threshold in thresholds:
            if not others // 2 < threshold <= others:
                raise ValueError(
                    f"The threshold {threshold} does not suit a code whose highest bit degree is "
                    f"{degree}. Choose thresholds from {others // 2 + 1} to {others}."
                )
        return tuple(2 * threshold - others for threshold in thresholds)


def _falling_thresholds(others: int) -> tuple[int, ...]:
    shares = {-(-others * twelfths // 12) for twelfths in (10, 9, 8, 7)}
    *strict, majority = sorted(shares | {others // 2 + 1}, reverse=True)
    return (*(threshold for threshold in strict for _ in range(_ROUNDS_PER_THRESHOLD)), majority)


Decoder = GenFlip | GDBF | Gallager
