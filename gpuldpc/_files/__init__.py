"""Reads and writes parity-check matrices. docs/ldpc.md lists the formats."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from .._support.arrays import SparseMatrix
from .._support.atomic import replacing
from .._support.text import as_text
from . import alist, dense, matlab, matrix_market, numpy_files, qc
from .lines import Lines

_WRITERS: dict[str, Callable[[SparseMatrix, BinaryIO], None]] = {
    ".alist": alist.write,
    ".qc": qc.write,
    ".mtx": matrix_market.write,
    ".npz": numpy_files.write_npz,
    ".npy": numpy_files.write_npy,
    ".txt": dense.write_text,
    ".csv": dense.write_csv,
}
_COMPRESSED = b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"


def load_matrix(path: Path, transposed: bool | None, variable: str | None) -> SparseMatrix:
    with path.open("rb") as file:
        head = file.peek(128)[:128]
        if head.startswith(_COMPRESSED):
            raise ValueError(f"{path} is compressed. Unpack it first.")
        if head.startswith(b"PK"):
            matrix = numpy_files.read_npz(path, variable)
        elif matlab.recognises(head):
            matrix = matlab.read(path, variable)
        elif variable is not None:
            raise ValueError(f"variable is {variable!r}, but {path} is no .mat or .npz file.")
        elif head.startswith(b"\x93NUMPY"):
            matrix = numpy_files.read_npy(path)
        else:
            with as_text(file) as text:
                matrix = _read_text(Lines(text, str(path)), transposed)
    return matrix.T if transposed else matrix


def _read_text(lines: Lines, transposed: bool | None) -> SparseMatrix:
    ahead = lines.peek(5)
    if not ahead:
        raise ValueError(f"{lines.name} holds no matrix: it is empty, but for any comments.")
    if matrix_market.recognises(ahead):
        return matrix_market.read(lines)
    if dense.recognises(ahead):
        return dense.read(lines)
    if len(ahead[0].cells) == 2:
        return alist.read(lines, may_transpose=transposed is None)
    return qc.read(lines) if len(ahead[0].cells) == 3 else dense.read(lines)


def save_matrix(matrix: SparseMatrix, path: Path) -> None:
    write = _WRITERS.get(path.suffix.lower())
    if write is None:
        raise ValueError(
            f"{path} names no format that can be written. End it in one of {', '.join(_WRITERS)}."
        )
    with replacing(path) as file:
        write(matrix, file)
