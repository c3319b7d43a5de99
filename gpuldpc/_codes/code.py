"""What all codes have in common."""

from __future__ import annotations

import abc
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from .. import _arguments
from .._backends import Placement, run
from .._backends.tasks import Decode, Encode, Outcome
from .._decoders import Decoder
from .._frames import Frames
from .._structures import Decodable, Encodable


@dataclass(frozen=True, eq=False)
class DecodeResult:
    """What `decode` returns. The arrays have the input's leading shape."""

    messages: Any
    converged: Any
    """Whether the last decoding step left no check unsatisfied."""
    rounds: Any
    """The rounds in which the frame flipped a bit, over all steps."""
    backend: str


Result = TypeVar("Result", covariant=True)


class Code(abc.ABC, Generic[Result]):
    k: int

    @property
    @abc.abstractmethod
    def _name(self) -> str:
        """For tables and plots."""

    @property
    @abc.abstractmethod
    def _identity(self) -> str:
        """Equal just for equal codes. It may never change: results are stored by it."""

    @property
    @abc.abstractmethod
    def _structure(self) -> Decodable: ...

    @property
    @abc.abstractmethod
    def _encoder(self) -> Encodable: ...

    @abc.abstractmethod
    def _check_decoder(self, decoder: Decoder) -> None:
        """Raises if the decoder does not suit this code."""

    @abc.abstractmethod
    def _result(self, outcome: Outcome, packed: bool, placement: Placement) -> Result:
        """`placement` names the back end that was used."""

    @property
    @abc.abstractmethod
    def default_decoder(self) -> Decoder:
        """What `decode` and `simulate` use if they are given no decoder."""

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
        return run(Encode(self._encoder), Placement(backend, device, threads), frames)[0].bits

    def decode(
        self,
        received: Any,
        decoder: Decoder | None = None,
        *,
        packed: bool = False,
        backend: str = "auto",
        device: int | None = None,
        threads: int | None = None,
    ) -> Result:
        """Decodes received words (..., n), by default with the code's own decoder."""
        packed = _arguments.flag("packed", packed)
        frames = Frames.of("received", received, self.n, packed, "this code has n")
        outcome, used = run(self._decoding(decoder), Placement(backend, device, threads), frames)
        return self._result(outcome, packed, Placement(used, device, threads))

    def _decoding(self, decoder: Decoder | None) -> Decode:
        if decoder is None:
            decoder = self.default_decoder
        _arguments.instance("decoder", decoder, Decoder, "GenFlip()")
        self._check_decoder(decoder)
        return Decode(self._structure, decoder)
