"""Reads and writes files of frames a chunk at a time, so that any length takes the same memory."""

from __future__ import annotations

import io
import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, Literal, NamedTuple

import numpy as np

from .._support.arrays import Array, Bits
from .._support.text import as_text
from .dense import bits_in
from .lines import Line, Lines
from .numpy_files import read_npy_header
from .table import table_rows

FORMS = "npy", "text", "csv", "raw"

_BY_EXTENSION = {".npy": "npy", ".txt": "text", ".csv": "csv", ".tsv": "text"}
_BY_EXTENSION |= dict.fromkeys((".bin", ".raw", ".f32"), "raw")
_NPY_HEADER_BYTES = 128


def form_by_extension(name: str) -> str | None:
    return _BY_EXTENSION.get(Path(name).suffix.lower())


class FrameKind(NamedTuple):
    """What each frame of a file holds."""

    values: int
    are_ratios: bool
    bit_order: Literal["little", "big"]
    """Of raw bits: "little" if the first is a byte's lowest, or "big"."""


class FrameReader:
    def __init__(
        self, file: io.BufferedReader, name: str, form: str | None, kind: FrameKind
    ) -> None:
        """Without a `form`, the file's first bytes and its extension tell it."""
        self._file, self.name, self._kind = file, name, kind
        if form is None:
            by_extension = form_by_extension(name)
            is_npy = file.peek(6).startswith(b"\x93NUMPY") and by_extension != "raw"
            form = "npy" if is_npy else by_extension or "text"
        self.form = form

    def chunks(self, frames: int) -> Iterator[Array]:
        """Yields tables of so many frames, and a last one of fewer."""
        if self.form == "npy":
            return self._npy(frames)
        return self._raw(frames) if self.form == "raw" else self._text(frames)

    def _raw(self, frames: int) -> Iterator[Array]:
        values, are_ratios, bit_order = self._kind
        if are_ratios:
            return self._records(frames, np.dtype("<f4"), values)
        rows = self._records(frames, np.dtype(np.uint8), -(-values // 8))
        return (np.unpackbits(part, axis=1, count=values, bitorder=bit_order) for part in rows)

    def _records(
        self, frames: int, dtype: np.dtype[np.generic], width: int, declared: int | None = None
    ) -> Iterator[Array]:
        frame_bytes, done = width * dtype.itemsize, 0
        if self._file.seekable() and declared is None:  # then a wrong length costs no work
            start = self._file.tell()
            self._check_length(self._file.seek(0, io.SEEK_END) - start, frame_bytes)
            self._file.seek(start)
        while data := self._file.read(frames * frame_bytes):
            done += len(data)
            self._check_length(done, frame_bytes)
            yield np.frombuffer(data, dtype).reshape(-1, width)
        if declared is not None and done != declared * frame_bytes:
            raise ValueError(
                f"{self.name} holds {done // frame_bytes} frames, but its header declares "
                f"{declared}."
            )

    def _check_length(self, size: int, frame_bytes: int) -> None:
        frames, remainder = divmod(size, frame_bytes)
        if remainder:
            each = "float32 ratios" if self._kind.are_ratios else "bits"
            raise ValueError(
                f"{self.name} holds {frames} frames and a remainder of {remainder} bytes. A frame "
                f"of {self._kind.values} {each} takes {frame_bytes} bytes. Is it cut short, or for "
                "another code?"
            )

    def _npy(self, frames: int) -> Iterator[Array]:
        try:
            shape, by_columns, dtype = read_npy_header(self._file)
        except Exception as error:  # a damaged header can make NumPy raise anything
            raise ValueError(f"{self.name} cannot be read as .npy: {error}") from None
        values = self._kind.values
        count, remainder = divmod(math.prod(shape), values)
        if dtype.kind not in "biuf":
            raise ValueError(f"{self.name} holds {dtype.name} values, but must hold real numbers.")
        if len(shape) == 1 and remainder:
            raise ValueError(
                f"{self.name} holds {count} frames of {values} values, and a remainder of "
                f"{remainder}."
            )
        if len(shape) != 1 and shape[-1:] != (values,):
            raise ValueError(
                f"{self.name} has the shape {shape}, but its last axis must hold a frame of "
                f"{values} values."
            )
        if by_columns and len(shape) > 1 and count > 1:
            return self._columns(frames, dtype, shape)
        return self._records(frames, dtype, values, count)

    def _columns(
        self, frames: int, dtype: np.dtype[np.generic], shape: tuple[int, ...]
    ) -> Iterator[Array]:
        if len(shape) > 2 or not self._file.seekable():
            raise ValueError(f"{self.name} is in Fortran order. Save np.ascontiguousarray of it.")
        start, (count, values) = self._file.tell(), shape
        if self._file.seek(0, io.SEEK_END) < start + count * values * dtype.itemsize:
            raise ValueError(
                f"{self.name} ends before its array of the shape {shape}. Is it cut short?"
            )
        for first in range(0, count, frames):
            columns = np.empty((values, min(frames, count - first)), dtype)
            for index, column in enumerate(columns):
                self._file.seek(start + (index * count + first) * dtype.itemsize)
                self._file.readinto(column.view(np.uint8))
            yield columns.T

    def _text(self, frames: int) -> Iterator[Array]:
        text = as_text(self._file)
        lines = Lines(text, self.name, binary_cure=" If it holds raw bytes, pass --in-format raw.")
        parse = _ratios_in if self._kind.are_ratios else bits_in
        rows = (parse(lines, line, cells) for line, cells in table_rows(lines, self._kind.values))
        try:
            while part := list(itertools.islice(rows, frames)):
                yield np.array(part)
        finally:
            if not text.closed:
                text.detach()  # the file is the caller's to close


def _ratios_in(lines: Lines, line: Line, cells: list[str]) -> Array:
    ratios = []
    for cell in cells:
        try:
            ratios.append(float(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-")))
        except ValueError:
            lines.fail(line.number, f"{cell[:40]!r} is not a number.")
    if np.isnan(found := np.array(ratios)).any():
        lines.fail(line.number, "a ratio is NaN. For a bit of which nothing is known, write 0.")
    return found


class FrameWriter:
    """Writes frames of bits. For .npy the file must be seekable, as its header counts them."""

    def __init__(self, file: BinaryIO, form: str, kind: FrameKind) -> None:
        self._file, self._form, self._kind, self._frames = file, form, kind, 0
        if form == "npy":
            file.write(bytes(_NPY_HEADER_BYTES))

    def write(self, bits: Bits) -> None:
        self._frames += len(bits)
        if self._form == "raw":
            bits = np.packbits(bits, axis=1, bitorder=self._kind.bit_order)
        elif self._form != "npy":
            text = np.full(
                (len(bits), 2 * bits.shape[1]), ord("," if self._form == "csv" else " "), np.uint8
            )
            text[:, ::2], text[:, -1] = bits + ord("0"), ord("\n")
            bits = text
        self._file.write(bits.tobytes())

    def finish(self) -> None:
        if self._form == "npy":
            self._file.seek(0)
            header = {
                "descr": "|u1",
                "fortran_order": False,
                "shape": (self._frames, self._kind.values),
            }
            np.lib.format.write_array_header_1_0(self._file, header)
            assert self._file.tell() == _NPY_HEADER_BYTES
