"""What all codes have in common."""

from __future__ import annotations

import abc
from dataclasses import dataclass
from typing import Any

from .. import _arguments
from .._backends import Placement, run
from .._backends.tasks import Decode, Encode
from .._decoders import Decoder, GenFlip
from .._frames import Frames
from .._structures import Structure


@dataclass(frozen=True, eq=False)
class DecodeResult:
    """What `decode` returns. The arrays have the input's leading shape."""

    messages: Any
    converged: Any
    """Whether the last decoding step left no check unsatisfied."""
    rounds: Any
    """The rounds in which the frame flipped a bit, over all steps."""
    backend: str


class Code(abc.ABC):
    k: int

    @property
    @abc.abstractmethod
    def _structure(self) -> Structure: ...

    @abc.abstractmethod
    def parity_check_matrix(self) -> Any:
        """A new `scipy.sparse.csr_array` of `uint8`, with n columns."""

    @property
    def n(self) -> int:
        """The length of a codeword."""
        return self._structure.n

    @property
    def rate(self) -> float:
        """k / n."""
        return self.k / self.n

    def encode(
        self,
        messages: Any,
        *,
        packed: bool = False,
        backend: str = "auto",
        device: int | None = None,
        threads: int | None = None,
    ) -> Any:
        """Encodes messages (..., k) into codewords (..., n)."""
        packed = _arguments.flag("packed", packed)
        frames = Frames.of("messages", messages, self.k, packed, "this code has k")
        return run(Encode(self._structure), Placement(backend, device, threads), frames)[0].bits

    def decode(
        self,
        received: Any,
        decoder: Decoder | None = None,
        *,
        packed: bool = False,
        backend: str = "auto",
        device: int | None = None,
        threads: int | None = None,
    ) -> DecodeResult:
        """Decodes received words (..., n), by default with the code's own decoder."""
        packed = _arguments.flag("packed", packed)
        frames = Frames.of("received", received, self.n, packed, "this code has n")
        outcome, used = run(self._decoding(decoder), Placement(backend, device, threads), frames)
        return DecodeResult(outcome.bits, outcome.converged, outcome.rounds, used)

    def _decoding(self, decoder: Decoder | None) -> Decode:
        if decoder is None:
            decoder = GenFlip()
        return Decode(
            self._structure, _arguments.instance("decoder", decoder, GenFlip, "GenFlip()")
        )
