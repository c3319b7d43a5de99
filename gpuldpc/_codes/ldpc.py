"""The code of any parity-check matrix."""

from __future__ import annotations

import functools
import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _arguments
from .._adjacency import MAX_NODES, Adjacency, Indices
from .._backends import Placement, run
from .._backends.tasks import Outcome, Syndrome
from .._decoders import MAX_LDPC_DEGREE, Decoder, Gallager, GenFlip
from .._expander import plain_expander
from .._files import load_matrix, save_matrix
from .._frames import Frames
from .._graph import Graph, expander_arguments
from .._ldpc.defaults import default_decoder
from .._ldpc.elimination import Solution, solve
from .._ldpc.encoder import encoder_circuit
from .._ldpc.quasi_cyclic import expand_shifts
from .._matrices import binary_matrix
from .._structures import Circuit, ParityChecks
from .code import Code


@dataclass(frozen=True, eq=False)
class LDPCDecodeResult:
    """What `LDPCCode.decode` returns. The arrays have the input's leading shape."""

    codewords: Any
    """The decoded words. Those that did not converge are no codewords."""
    converged: Any
    """Whether the syndrome is zero."""
    rounds: Any
    backend: str
    _read_messages: Callable[[Any], Any] = field(repr=False)

    @functools.cached_property
    def messages(self) -> Any:
        """`codewords` at the message positions, read on first use: only they need the encoder."""
        return self._read_messages(self.codewords)


class LDPCCode(Code[LDPCDecodeResult]):
    """The words x with H x = 0 over GF(2), for any H: its rows need not be independent.

    The systematic encoder is built when `k`, `rate`, `message_positions`, `encode` or a result's
    `messages` first need it.

    Args:
        matrix: Zeros and ones with a row for each check: an array, nested lists, any SciPy sparse
            format, or a `Graph`. It is copied.

    >>> code = gl.LDPCCode([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
    >>> code.encode([1, 0, 1, 1])
    array([1, 0, 1, 1, 0, 1, 0], dtype=uint8)
    """

    _name = ""

    def __init__(self, matrix: Any) -> None:
        if isinstance(matrix, str | os.PathLike):
            raise TypeError(f"matrix is the path {str(matrix)!r}. Use LDPCCode.load(path).")
        ones = binary_matrix(matrix.to_scipy() if isinstance(matrix, Graph) else matrix)
        self._checks = ParityChecks(Adjacency.from_scipy(ones))
        self._name = f"ldpc:{self.n}x{ones.shape[0]}"

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        *,
        transposed: bool | None = None,
        variable: str | None = None,
    ) -> LDPCCode:
        """Reads an alist, .qc, Matrix Market, .npz, .npy, .mat, or dense text or CSV file.

        The format is recognised by the content. Nothing is unpickled.

        Args:
            transposed: Whether the file has bits and checks exchanged. By default only an alist
                with more checks than bits is taken to, with a warning.
            variable: The array to take from a .mat or .npz file that holds several.
        """
        if transposed is not None:
            transposed = _arguments.flag("transposed", transposed)
        path = _arguments.path("path", path)
        code = cls(load_matrix(path, transposed, variable))
        code._name = path.name
        return code

    @classmethod
    def quasi_cyclic(cls, shifts: Any, size: int) -> LDPCCode:
        """From a table of shifted identities of `size` x `size`; -1 is a block of zeros.

        Shift s in place (i, j) sets H[i size + r, j size + (r + s) mod size] for each r.

        >>> shifts = [[5**i * 2**j % 31 for j in range(5)] for i in range(3)]
        >>> tanner = gl.LDPCCode.quasi_cyclic(shifts, 31)
        >>> tanner.n, tanner.k
        (155, 64)
        """
        size = _arguments.whole_number("size", size, 1, MAX_NODES)
        return cls(expand_shifts(_shift_table(shifts), size))

    @classmethod
    def regular(cls, n: int, bit_degree: int, check_degree: int, seed: int = 0) -> LDPCCode:
        """A random code with exactly these degrees, and no 4-cycle where the size allows.

        The arguments name the same code on every platform and in every release.

        >>> gl.LDPCCode.regular(1008, 3, 6).parity_check_matrix().shape
        (504, 1008)
        """
        n = _arguments.whole_number("n", n, 1, MAX_NODES)
        bit_degree = _arguments.whole_number("bit_degree", bit_degree, 1, MAX_NODES)
        check_degree = _arguments.whole_number("check_degree", check_degree, 1, n)
        checks, left_over = divmod(n * bit_degree, check_degree)
        if left_over:
            raise ValueError(
                f"n is {n}, but n x {bit_degree} must be a multiple of the check degree, "
                f"{check_degree}. Try n = {n - n % check_degree}."
            )
        code = cls(plain_expander(*expander_arguments(n, checks, bit_degree, seed)).to_scipy())
        code._name = f"regular:{n},{bit_degree},{check_degree}" + (f",{seed}" if seed else "")
        return code

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the matrix as .alist, .qc, .mtx, .npz, .npy, .txt or .csv, by the extension.

        The file appears whole or not at all.
        """
        save_matrix(self.parity_check_matrix(), _arguments.path("path", path))

    def parity_check_matrix(self) -> Any:
        """A new `scipy.sparse.csr_array` of `uint8`, with all the rows that were given."""
        return self._checks.graph.to_scipy()

    @property
    def k(self) -> int:  # type: ignore[override]
        """The length of a message: n minus the matrix's rank."""
        return len(self._solution.message_positions)

    @property
    def message_positions(self) -> Indices:
        """Where a codeword holds its message, in order: in front, if the last columns allow."""
        return self._solution.message_positions.copy()

    @functools.cached_property
    def default_decoder(self) -> Decoder:
        """A `GDBF` whose parameters are chosen from the degrees."""
        return default_decoder(self._checks.graph)

    def __repr__(self) -> str:
        return f"<LDPCCode of {self.n} bits and {self._checks.graph.m} checks>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LDPCCode) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.parity_check_matrix(),), {"_name": self._name}

    @functools.cached_property
    def _identity(self) -> str:
        graph = self._checks.graph
        parts = [graph.m, graph.n], graph.starts, graph.neighbours
        data = b"".join(np.asarray(part, "<u4").tobytes() for part in parts)
        return f"ldpc {hashlib.sha256(data).hexdigest()}"

    @property
    def _structure(self) -> ParityChecks:
        return self._checks

    @functools.cached_property
    def _solution(self) -> Solution:
        return solve(self._checks.graph)

    @functools.cached_property
    def _encoder(self) -> Circuit:
        return encoder_circuit(self._checks.graph, self._solution)

    @functools.cached_property
    def _message_picker(self) -> Adjacency:
        """A graph whose syndrome is a codeword's message."""
        positions = self._solution.message_positions[:, None]
        return Adjacency.regular(1, self.n, positions, np.zeros_like(positions)).transposed()

    @functools.cached_property
    def _highest_degree(self) -> int:
        return int(self._checks.graph.degrees.max())

    def _check_decoder(self, decoder: Decoder) -> None:
        if self._highest_degree > MAX_LDPC_DEGREE and not isinstance(decoder, GenFlip):
            raise ValueError(
                f"{type(decoder).__name__} does not suit a code with a bit in "
                f"{self._highest_degree} checks: its limit is {MAX_LDPC_DEGREE}. Use GenFlip()."
            )
        if isinstance(decoder, Gallager):
            decoder._leads(self._highest_degree)

    def _result(self, outcome: Outcome, packed: bool, placement: Placement) -> LDPCDecodeResult:
        read = functools.partial(self._messages_of, packed, placement)
        return LDPCDecodeResult(
            outcome.bits, outcome.converged, outcome.rounds, placement.backend, read
        )

    def _messages_of(self, packed: bool, placement: Placement, codewords: Any) -> Any:
        frames = Frames("codewords", codewords, self.n, packed)
        return run(Syndrome(self._message_picker), placement, frames)[0].bits


def _shift_table(shifts: Any) -> Indices:
    try:
        table = np.asarray(shifts)
    except ValueError:
        raise ValueError("The rows of shifts differ in length; give all the same.") from None
    if table.ndim != 2 or table.dtype.kind not in "iuf":
        raise ValueError(
            f"shifts holds {table.dtype.name} values in the shape {table.shape}, but must be a "
            "table of whole numbers, with a row for each block of checks."
        )
    wrong = ~((table >= -1) & (table < 2**53) & (table == np.floor(table)))
    if wrong.any():
        raise ValueError(
            f"shifts holds {table[wrong][0]}, but takes whole numbers from 0 up, and -1 for a "
            "block of zeros."
        )
    return table.astype(np.int64)
