"""NumPy's .npy and .npz, and SciPy's sparse .npz. Nothing is unpickled."""

from __future__ import annotations

import contextlib
import math
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, BinaryIO

import numpy as np

from .._graph.matrices import binary_matrix
from .._support.arrays import SparseMatrix
from .dense import MAX_DENSE_ENTRIES, check_dense_size
from .lines import Line, Lines

Shapes = Mapping[str, tuple[int, ...]]


def choose_variable(shapes: Shapes, variable: str | None) -> str:
    """Picks a file's array: the one that is asked for, or named H, or the only matrix."""
    matrices = [name for name, shape in shapes.items() if len(shape) == 2]
    if len(matrices) > 1:
        matrices = [name for name in matrices if math.prod(shapes[name]) > 1]
    if variable is None:
        variable = "H" if "H" in matrices or len(matrices) != 1 else matrices[0]
        if variable in matrices:
            return variable
    elif isinstance(variable, str) and variable in shapes:
        return variable
    raise ValueError(
        f"it holds {', '.join(shapes) or 'nothing'}, and no matrix named {variable!r}. "
        "Name the right one with variable= (--variable)."
    )


def choose_in_text(lines: Lines, first: Line, shapes: Shapes, variable: str | None) -> str:
    """Picks a text file's array. An error names the first line."""
    try:
        return choose_variable(shapes, variable)
    except ValueError as error:
        lines.fail(first.number, str(error))


@contextlib.contextmanager
def reading(path: object) -> Iterator[None]:
    """Names the file in any error of the block."""
    try:
        yield
    except Exception as error:  # a damaged file can make these libraries raise anything
        raise ValueError(f"{path} cannot be read: {str(error) or type(error).__name__}") from None


def read_npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[np.generic]]:
    """Returns an array's shape, whether it is stored by columns, and its type."""
    old = np.lib.format.read_magic(file) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    return read(file)


def _checked_shape(file: IO[bytes], size: int) -> tuple[int, ...]:
    """Checks an array's header alone, so that a false size costs no memory."""
    shape, _, dtype = read_npy_header(file)
    if dtype.hasobject:
        raise ValueError(
            "it holds pickled objects, which could run code. Save a sparse matrix with "
            "scipy.sparse.save_npz."
        )
    if math.prod(shape) > MAX_DENSE_ENTRIES:
        raise ValueError(f"it has the shape {shape}, but the limit is {MAX_DENSE_ENTRIES} entries.")
    if math.prod(shape) * dtype.itemsize > size - file.tell():
        raise ValueError(f"it ends before its array of the shape {shape}. Is it cut short?")
    return shape


def read_npy(path: Path) -> SparseMatrix:
    with reading(path), path.open("rb") as file:
        _checked_shape(file, path.stat().st_size)
        return binary_matrix(np.load(path, allow_pickle=False))


def read_npz(path: Path, variable: str | None) -> SparseMatrix:
    import scipy.sparse

    with reading(path), zipfile.ZipFile(path) as archive:
        shapes = {}
        for member in archive.infolist():
            if not member.filename.endswith(".npy"):
                raise ValueError("it is an archive, but no .npz. Save a spreadsheet as CSV.")
            with archive.open(member) as file:
                shapes[member.filename[:-4]] = _checked_shape(file, member.file_size)
        if variable is None and {"format", "shape", "data"} <= shapes.keys():
            with path.open("rb") as file:
                return binary_matrix(scipy.sparse.load_npz(file))
        with np.load(path, allow_pickle=False) as arrays:
            return binary_matrix(arrays[choose_variable(shapes, variable)])


def write_npy(matrix: SparseMatrix, file: BinaryIO) -> None:
    check_dense_size(matrix.shape)
    np.save(file, matrix.toarray())


def write_npz(matrix: SparseMatrix, file: BinaryIO) -> None:
    import scipy.sparse

    scipy.sparse.save_npz(file, matrix)
