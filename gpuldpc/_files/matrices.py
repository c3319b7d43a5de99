"""Finds the form of a matrix's file, and hands the file to that form's reader or writer."""

from __future__ import annotations

import functools
import io
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO, NamedTuple, cast

import numpy as np

from .._graph.adjacency import MAX_NODES
from .._support import checked
from .._support.arrays import Indices, SparseMatrix
from .._support.atomic import replacing
from .._support.meter import Meter
from .._support.text import as_text, encoding_of
from . import (
    alist,
    csc_json,
    dense,
    lists,
    matlab,
    matrix_market,
    numpy_files,
    octave,
    pairs,
    pasted,
    pchk,
    qc,
)
from .lines import LineError, Lines
from .looks import binary_look, text_look
from .stim_models import MODEL_EXTENSIONS

FORMATS = "shifts", "lists", "lists0", "lists1", "dvb", "dense"

_SIZE_MEANINGS = {"shifts": "the block size", "dvb": "the code's length n, such as 16200 or 64800"}
_HEAD_BYTES = 2**16
_LINES_TO_LOOK_AT = 500
_WRITERS: dict[str, Callable[[SparseMatrix, BinaryIO], None]] = {
    ".alist": alist.write,
    ".qc": qc.write,
    ".mtx": matrix_market.write,
    ".npz": numpy_files.write_npz,
    ".npy": numpy_files.write_npy,
    ".txt": dense.write_text,
    ".csv": dense.write_csv,
}


class Reading(NamedTuple):
    """What the user says about a file. `LDPCCode.load` describes the fields."""

    transposed: bool | None
    variable: str | None
    format: str | None
    size: int | None
    puncture: bool

    @classmethod
    def checked(
        cls,
        transposed: bool | None,
        variable: str | None,
        format: str | None,
        size: int | None,
        puncture: bool,
    ) -> Reading:
        if transposed is not None:
            transposed = checked.flag("transposed", transposed)
        if format is not None:
            checked.one_of("format", format, FORMATS)
        if size is not None:
            size = checked.whole_number("size", size, 1, MAX_NODES)
            if format in (None, "dense"):
                raise ValueError(
                    f'size is {size}, but that needs a format: "shifts", "lists" or "dvb".'
                )
        elif format in _SIZE_MEANINGS:
            raise ValueError(
                f"The format {format!r} needs size= (--size): {_SIZE_MEANINGS[format]}."
            )
        return cls(transposed, variable, format, size, checked.flag("puncture", puncture))


def load_matrix(path: Path, reading: Reading) -> tuple[SparseMatrix, Indices | None]:
    """Returns the matrix in a file, and its punctured columns if those were asked for."""
    if path.suffix.lower() in MODEL_EXTENSIONS:
        raise ValueError(
            f"{path} is a quantum error model, and no code. It is for ErrorModel.from_dem, "
            "`gpuldpc decode` and `gpuldpc info`. For its error rates, run `sinter collect`."
        )
    punctured = None
    with cast(io.BufferedReader, path.open("rb", _HEAD_BYTES)) as file:
        head = file.peek(_HEAD_BYTES)[:_HEAD_BYTES]
        if look := binary_look(head):
            raise ValueError(f"{path} {look}")
        matrix = _read_binary(path, head, reading)
        if matrix is None and csc_json.recognises(head.decode(encoding_of(head), "ignore")):
            _refuse_variable(path, reading)
            with as_text(file) as text:
                matrix = csc_json.read(text, str(path))
        elif matrix is None:
            with as_text(file) as text, Meter(f"Reading {path.name}:") as meter:
                matrix, punctured = _read_text(
                    Lines(text, str(path), meter=meter if meter.on_terminal else None), reading
                )
    if reading.puncture and punctured is None:
        checked.warn(
            f"{path} has no puncturing line, so all bits are sent. In Python, pass punctured= to "
            "LDPCCode."
        )
    if reading.transposed and punctured is not None:
        raise ValueError(
            f"The puncturing line of {path} is for its columns, so it cannot be transposed."
        )
    return matrix.T if reading.transposed else matrix, punctured


def _read_binary(path: Path, head: bytes, reading: Reading) -> SparseMatrix | None:
    has_variables = head.startswith(b"PK") or matlab.recognises(head)
    if not has_variables and not head.startswith((b"\x93NUMPY", pchk.SIGNATURE)):
        return None
    if reading.format not in (None, "dense"):
        raise ValueError(
            f"format is {reading.format!r}, but {path} is no text. Read its table in Python, and "
            "pass shifts to LDPCCode.quasi_cyclic."
        )
    if has_variables:
        return (numpy_files.read_npz if head.startswith(b"PK") else matlab.read)(
            path, reading.variable
        )
    _refuse_variable(path, reading)
    return (pchk.read if head.startswith(pchk.SIGNATURE) else numpy_files.read_npy)(path)


def _refuse_variable(path: object, reading: Reading) -> None:
    if reading.variable is not None:
        raise ValueError(
            f"variable is {reading.variable!r}, but {path} holds no named arrays. Leave it out."
        )


def _read_text(lines: Lines, reading: Reading) -> tuple[SparseMatrix, Indices | None]:
    ahead = lines.peek(5)
    if not ahead:
        raise ValueError(f"{lines.name} holds no matrix: it is empty, but for any comments.")
    if reading.format is None and octave.recognises(ahead):
        return octave.read(lines, reading.variable), None
    if reading.format is None and reading.variable is None and pairs.recognises(ahead):
        return pairs.read(lines), None
    if reading.format is None and pasted.has_brackets(ahead):
        return _questioned(lines, pasted.read_brackets(lines, reading.variable)), None
    _refuse_variable(lines.name, reading)
    if reading.format is not None:
        return _read_named_format(lines, reading.format, reading.size), None
    if matrix_market.recognises(ahead):
        return matrix_market.read(lines), None
    if pasted.is_wrapped(ahead):
        return pasted.read_wrapped(lines), None

    start = lines.peek(max(5, min(_LINES_TO_LOOK_AT, 2**16 // len(ahead[-1].cells))))
    try:
        if dense.recognises(ahead) or len(ahead[0].cells) not in (2, 3):
            return _questioned(lines, dense.read(lines)), None
        if len(ahead[0].cells) == 2:
            return alist.read(lines, may_transpose=reading.transposed is None), None
        return qc.read(lines, reading.puncture)
    except LineError:
        if look := text_look(start):
            lines.fail(ahead[0].number, f"this looks like {look}")
        raise


def _questioned(lines: Lines, matrix: SparseMatrix) -> SparseMatrix:
    if matrix.shape[0] == 1:
        checked.warn(
            f"{lines.name} has just one line of {matrix.shape[1]} bits, which is most likely a "
            "frame, but it is read as a matrix of one check. On the command line the code comes "
            'before the frames. If it is a matrix, pass format="dense" (--format dense).'
        )
    return matrix


def _read_named_format(lines: Lines, format: str, size: int | None) -> SparseMatrix:
    if format == "dense":
        return dense.read(lines, is_one_table=True)
    if format.startswith("lists"):
        return lists.read_lists(lines, size, {"lists0": 0, "lists1": 1}.get(format))
    assert size is not None
    return (lists.read_dvb if format == "dvb" else qc.read_shifts)(lines, size)


def save_matrix(matrix: SparseMatrix, sent: Indices | None, path: Path) -> None:
    """Writes a matrix in the form that the extension names. `sent` lists any puncturing."""
    write = _WRITERS.get(path.suffix.lower())
    if write is None:
        raise ValueError(
            f"{path} names no format that can be written. End it in one of {', '.join(_WRITERS)}."
        )
    if sent is not None:
        repeats, in_order = len(np.unique(sent)) < len(sent), bool((np.diff(sent) > 0).all())
        if not in_order or write is not qc.write:
            kind = "repeated" if repeats else "punctured" if in_order else "reordered"
            raise ValueError(
                f"{path} cannot hold this code's {kind} bits. "
                + "Save it as .qc. " * in_order
                + "For the matrix alone, save LDPCCode(code.parity_check_matrix())."
            )
        write = functools.partial(qc.write, is_sent=np.isin(np.arange(matrix.shape[1]), sent))
    with replacing(path) as file:
        write(matrix, file)
