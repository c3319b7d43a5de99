"""What all codes have in common."""

from __future__ import annotations

import abc
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, Protocol, TypeVar

from numpy.typing import ArrayLike

from .._backends import Placement, bits_from, run
from .._backends.inputs import frames_of
from .._construction.structures import Decodable, Encodable
from .._decoders import Decoder, kind_of
from .._support import checked
from .._support.arrays import Bits, Counters, Flags
from .._tasks.tasks import Decode, Encode, Outcome

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class DecodeResult:
    """The result of decoding one of Spielman's codes.

    The arrays have the input's leading shape. They are CuPy's if the input was on a GPU.
    """

    messages: Bits
    """The decoded messages (..., k)."""
    converged: Flags
    """Whether the last decoding step left no check unsatisfied."""
    rounds: Counters
    """The rounds in which the frame flipped a bit, over all steps."""
    backend: str
    """The name of the back end that ran."""


class AnyResult(Protocol):
    """The fields that every code's result has."""

    @property
    def messages(self) -> Bits: ...
    @property
    def converged(self) -> Flags: ...
    @property
    def rounds(self) -> Counters: ...


Result = TypeVar("Result", bound=AnyResult, covariant=True)


class Code(abc.ABC, Generic[Result]):
    k: int

    @property
    @abc.abstractmethod
    def _name(self) -> str:
        """The code's label in tables and plots."""

    @property
    @abc.abstractmethod
    def _identity(self) -> str:
        """A text that only equal codes share. It may never change: results are stored by it."""

    @property
    @abc.abstractmethod
    def _structure(self) -> Decodable: ...

    @property
    @abc.abstractmethod
    def _encoder(self) -> Encodable: ...

    @abc.abstractmethod
    def _result(self, outcome: Outcome, packed: bool, placement: Placement) -> Result:
        """Wraps the outcome of decoding. `placement` names the back end that was used."""

    @property
    @abc.abstractmethod
    def default_decoder(self) -> Decoder:
        """The decoder that `decode` and `simulate` use if they are given none."""

    @abc.abstractmethod
    def parity_check_matrix(self) -> csr_array:
        """Returns the matrix H as a new `scipy.sparse.csr_array` of `uint8`, with n columns."""

    @property
    def n(self) -> int:
        """The length of a codeword."""
        return self._structure.n

    @property
    def rate(self) -> float:
        """The code rate, k / n."""
        return self.k / self.n

    def encode(
        self,
        messages: ArrayLike,
        *,
        packed: bool = False,
        backend: str = "auto",
        device: int | None = None,
        threads: int | None = None,
    ) -> Bits:
        """Encodes messages (..., k) into codewords (..., n).

        Args:
            packed: Whether input and output hold eight bits in a byte, the first in the lowest.
            backend: "auto", "cuda", "cpu" or "reference". All give the same bits.
            device: The number of the GPU.
            threads: The most CPU threads to use; by default all.
        """
        packed = checked.flag("packed", packed)
        frames = frames_of("messages", messages, self.k, packed, "this code has k")
        return bits_from(Encode(self._encoder), Placement(backend, device, threads), frames)

    def decode(
        self,
        received: ArrayLike,
        decoder: Decoder | None = None,
        *,
        packed: bool = False,
        backend: str = "auto",
        device: int | None = None,
        threads: int | None = None,
    ) -> Result:
        """Decodes received words (..., n), by default with `default_decoder`.

        The keywords are those of `encode`.
        """
        packed = checked.flag("packed", packed)
        frames = frames_of("received", received, self.n, packed, "this code has n")
        outcome, used = run(
            decoding_task(self, decoder), Placement(backend, device, threads), frames
        )
        return self._result(outcome, packed, Placement(used, device, threads))


AnyCode = Code[AnyResult]


def decoding_task(code: AnyCode, decoder: Decoder | None) -> Decode:
    """Pairs a code with a decoder that suits it. None stands for the code's default."""
    if decoder is None:
        decoder = code.default_decoder
    checked.instance("decoder", decoder, Decoder, "GenFlip()")
    kind_of(decoder).check(decoder, code._structure)
    return Decode(code._structure, decoder)


# Other packages read a code through these functions, so that its class gets no more public names.
def name_of(code: AnyCode) -> str:
    return code._name


def identity_of(code: AnyCode) -> str:
    return code._identity


def structure_of(code: AnyCode) -> Decodable:
    return code._structure
