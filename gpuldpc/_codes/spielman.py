"""Spielman's error-reduction codes, and the rate-1/4 code that is built from them."""

from __future__ import annotations

import abc
import functools
from dataclasses import dataclass
from typing import Any, ClassVar

from .. import _arguments
from .._adjacency import Adjacency
from .._backends import Placement
from .._backends.tasks import Outcome
from .._decoders import Decoder, GenFlip
from .._expander import MAX_LIFTED_DEGREE, expander
from .._structures import BaseCode, ExpanderCode, Recursion, Systematic
from .base_code import MAX_BASE_K, base_code, base_parities
from .code import Code, DecodeResult

MAX_K = 2**22
MIN_DEGREE = 3

# The highest degree of B_k, for small k: with more, bits would have to share two checks.
_DEGREE_CAPS = {2: 1, 4: 2, 8: 2, 16: 2, 32: 3, 64: 4, 128: 5, 256: 6, 512: 8, 1024: 10, 2048: 12}


def reduction_graph(k: int, degree: int, seed: int) -> Adjacency:
    """B_k."""
    return expander(k, k // 2, min(degree, _DEGREE_CAPS.get(k, degree)), seed)


@dataclass(frozen=True)
class _SeededCode(Code[DecodeResult]):
    k: int
    degree: int = 8
    seed: int = 0
    _family: ClassVar[str]

    def _check_arguments(self, min_k: int) -> None:
        _arguments.store(
            self,
            k=_arguments.power_of_two("k", self.k, min_k, MAX_K),
            degree=_arguments.whole_number("degree", self.degree, MIN_DEGREE, MAX_LIFTED_DEGREE),
            seed=_arguments.seed(self.seed),
        )

    @property
    def _name(self) -> str:
        numbers = (self.k, self.degree, self.seed)[: 3 if self.seed else 1 + (self.degree != 8)]
        return f"{self._family}:{','.join(map(str, numbers))}"

    @property
    def _identity(self) -> str:
        return f"{self._family} {self.k} {self.degree} {self.seed}"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.k, self.degree, self.seed)

    def parity_check_matrix(self) -> Any:
        """A new (n - k) x n `scipy.sparse.csr_array` of `uint8`. Row i defines bit k + i."""
        return _parity_checks(self._structure).tocsr()

    @property
    def default_decoder(self) -> GenFlip:
        """`GenFlip()`."""
        return GenFlip()

    @property
    @abc.abstractmethod
    def _structure(self) -> ExpanderCode: ...

    @property
    def _encoder(self) -> ExpanderCode:
        return self._structure

    def _check_decoder(self, decoder: Decoder) -> None:
        if not isinstance(decoder, GenFlip):
            raise ValueError(
                f"{type(decoder).__name__} does not suit {self}, whose steps have noisy checks. "
                "Use GenFlip(), or decode with LDPCCode(code.parity_check_matrix())."
            )

    def _result(self, outcome: Outcome, packed: bool, placement: Placement) -> DecodeResult:
        return DecodeResult(outcome.bits, outcome.converged, outcome.rounds, placement.backend)


class ErrorReductionCode(_SeededCode):
    """The rate-2/3 code whose codeword is a message x and its syndrome R_k(x).

    Decoding is one Gen-Flip. It reduces errors rather than correcting them: from a few wrong
    bits in x and b in the syndrome, at most b/2 stay wrong. The arguments are those of
    `SpielmanCode`, with k at least 2.

    >>> code = gl.ErrorReductionCode(1024)
    >>> code.n, code.encode(np.ones((5, 1024))).shape
    (1536, (5, 1536))
    """

    _family = "reduction"

    def __init__(self, k: int, degree: int = 8, seed: int = 0) -> None:
        super().__init__(k, degree, seed)
        self._check_arguments(min_k=2)

    @functools.cached_property
    def _structure(self) -> Systematic:
        return Systematic(reduction_graph(self.k, self.degree, self.seed))


class SpielmanCode(_SeededCode):
    """Spielman's rate-1/4 code, encoded and decoded in time linear in k.

    The codeword is (x, y1, y2, y3), where y1 = R_k(x), (y1, y2) is a codeword of the code with
    k/2 message bits, and y3 = R_2k(y1, y2). The arguments name the same code on every platform
    and in every release.

    D. A. Spielman, "Linear-time encodable and decodable error-correcting codes", 1996.

    Args:
        k: The message length: a power of two, at most 2^22.
        degree: The checks of each bit, from 3 to 16. Small graphs get fewer.
        seed: Chooses the graphs.

    >>> code = gl.SpielmanCode(1024)
    >>> noisy = gl.BSC(0.01).transmit(code.encode(np.ones((100, 1024))), seed=1)
    >>> bool(code.decode(noisy).messages.all())
    True
    """

    _family = "spielman"

    def __init__(self, k: int, degree: int = 8, seed: int = 0) -> None:
        super().__init__(k, degree, seed)
        self._check_arguments(min_k=1)

    @functools.cached_property
    def _structure(self) -> Recursion | BaseCode:
        graph = functools.cache(lambda k: reduction_graph(k, self.degree, self.seed))
        code: Recursion | BaseCode = base_code(min(self.k, MAX_BASE_K))
        while code.k < self.k:
            code = Recursion(graph(2 * code.k), code, graph(4 * code.k))
        return code


def _parity_checks(code: ExpanderCode) -> Any:
    import scipy.sparse

    def checks(start: int, parities: Any, with_identity: bool = True) -> Any:
        """Rows of the whole code's width: `start` zeros, `parities`, and an identity."""
        rows = parities.shape[0]
        identity = [scipy.sparse.identity(rows, "uint8", "coo")] if with_identity else []
        part = scipy.sparse.hstack([scipy.sparse.coo_array(parities), *identity], "coo")
        return scipy.sparse.coo_array((part.data, (part.row, part.col + start)), (rows, code.n))

    if isinstance(code, BaseCode):
        return checks(0, base_parities(code))
    if isinstance(code, Systematic):
        return checks(0, code.graph.to_scipy())
    parts = [
        checks(0, code.message_graph.to_scipy()),
        checks(code.k, _parity_checks(code.inner), with_identity=False),
        checks(code.k, code.outer_graph.to_scipy()),
    ]
    return scipy.sparse.coo_array(scipy.sparse.vstack(parts, "coo"))
