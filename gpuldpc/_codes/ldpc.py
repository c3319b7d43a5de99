"""The code of any parity-check matrix."""

from __future__ import annotations

import functools
import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._backends import Placement, bits_from
from .._construction.elimination import Solution, solve
from .._construction.encoder import encoder_circuit
from .._construction.structures import Circuit, ParityChecks
from .._decoders import Decoder, GenFlip
from .._decoders.gdbf import default_gdbf
from .._decoders.kind import MAX_COUNTED_DEGREE
from .._files import load_matrix, save_matrix
from .._graph import Graph
from .._graph.adjacency import MAX_NODES, Adjacency
from .._graph.expander import plain_expander
from .._graph.graph import expander_arguments
from .._graph.matrices import binary_matrix
from .._graph.quasi_cyclic import expand_shifts
from .._support import checked
from .._support.arrays import Bits, Counters, Flags, Indices, MatrixLike, Ratios
from .._tasks.frames import Frames
from .._tasks.tasks import Outcome, Syndrome
from .code import Code, ErrorsIn

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class LDPCDecodeResult:
    """The result of decoding an `LDPCCode`.

    The arrays have the input's leading shape. They are CuPy's if the input was on a GPU.
    """

    codewords: Bits
    """The decoded words (..., n). Those that did not converge are no codewords."""
    converged: Flags
    """Whether the syndrome is zero."""
    rounds: Counters
    """The rounds that the frame took."""
    backend: str
    """The name of the back end that ran."""
    _read_messages: Callable[[Bits], Bits] = field(repr=False)
    llrs: Ratios | None = None
    """With `soft_output`, the ratios (..., n) after decoding."""

    @functools.cached_property
    def messages(self) -> Bits:
        """The decoded messages (..., k). They are read on first use, as they need the encoder."""
        return self._read_messages(self.codewords)


class LDPCCode(Code[LDPCDecodeResult]):
    """The code of a parity-check matrix H: all words x with H x = 0 over GF(2).

    The rows of H need not be independent. The systematic encoder is built when `k`, `rate`,
    `message_positions`, `encode` or a result's `messages` first need it.

    Args:
        matrix: Zeros and ones with a row for each check: an array, nested lists, any SciPy sparse
            format, or a `Graph`. It is copied.

    >>> code = gl.LDPCCode([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
    >>> code.encode([1, 0, 1, 1])
    array([1, 0, 1, 1, 0, 1, 0], dtype=uint8)
    """

    _name = ""

    def __init__(self, matrix: MatrixLike | Graph) -> None:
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
            transposed = checked.flag("transposed", transposed)
        path = checked.path("path", path)
        code = cls(load_matrix(path, transposed, variable))
        code._name = path.name
        return code

    @classmethod
    def quasi_cyclic(cls, shifts: ArrayLike, size: int) -> LDPCCode:
        """Expands a table of shifts into blocks of `size` x `size`; -1 is a block of zeros.

        Shift s in place (i, j) sets H[i size + r, j size + (r + s) mod size] for each r.

        >>> shifts = [[5**i * 2**j % 31 for j in range(5)] for i in range(3)]
        >>> tanner = gl.LDPCCode.quasi_cyclic(shifts, 31)
        >>> tanner.n, tanner.k
        (155, 64)
        """
        size = checked.whole_number("size", size, 1, MAX_NODES)
        return cls(expand_shifts(_shift_table(shifts), size))

    @classmethod
    def regular(cls, n: int, bit_degree: int, check_degree: int, seed: int = 0) -> LDPCCode:
        """Draws a random code with exactly these degrees, and no 4-cycle where the size allows.

        The arguments name the same code on every platform and in every release.

        >>> gl.LDPCCode.regular(1008, 3, 6).parity_check_matrix().shape
        (504, 1008)
        """
        n = checked.whole_number("n", n, 1, MAX_NODES)
        bit_degree = checked.whole_number("bit_degree", bit_degree, 1, MAX_NODES)
        check_degree = checked.whole_number("check_degree", check_degree, 1, n)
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
        save_matrix(self.parity_check_matrix(), checked.path("path", path))

    def parity_check_matrix(self) -> csr_array:
        """Returns H as a new `scipy.sparse.csr_array` of `uint8`, with all its rows."""
        return self._checks.graph.to_scipy()

    @property
    def k(self) -> int:  # type: ignore[override]
        """The length of a message: n minus the matrix's rank."""
        return len(self._solution.message_positions)

    @property
    def message_positions(self) -> Indices:
        """The positions of the message in a codeword: the first k, if the last columns allow."""
        return self._solution.message_positions.copy()

    @functools.cached_property
    def default_decoder(self) -> Decoder:
        """The decoder that is used if none is given: a `GDBF` that is tuned to the degrees."""
        if self._checks.highest_degree > MAX_COUNTED_DEGREE:
            return GenFlip()
        return default_gdbf(self._checks.graph)

    def __repr__(self) -> str:
        return f"<LDPCCode of {self.n} bits and {self._checks.graph.m} checks>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LDPCCode) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __reduce__(self) -> tuple[object, ...]:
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

    def _decodable(self, soft: bool, errors_in: ErrorsIn | None) -> ParityChecks:
        return self._counting_the_message if errors_in == "message" else self._checks

    @functools.cached_property
    def _counting_the_message(self) -> ParityChecks:
        if not self.k:
            raise ValueError('This code has no message bits. Pass errors_in="codeword".')
        return replace(self._checks, counted=self._solution.message_positions)

    @property
    def _errors_in(self) -> ErrorsIn:
        return "codeword"

    def _syndrome_bits(self) -> int:
        return self._checks.graph.m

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

    def _result(self, outcome: Outcome, packed: bool, placement: Placement) -> LDPCDecodeResult:
        read = functools.partial(self._messages_of, packed, placement)
        return LDPCDecodeResult(
            outcome.bits, outcome.converged, outcome.rounds, placement.backend, read, outcome.ratios
        )

    def _messages_of(self, packed: bool, placement: Placement, codewords: Bits) -> Bits:
        frames = Frames("codewords", codewords, self.n, packed)
        return bits_from(Syndrome(self._message_picker), placement, frames)


def _shift_table(shifts: ArrayLike) -> Indices:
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
