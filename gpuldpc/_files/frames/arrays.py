"""Frames in an array: NumPy's .npy, or a variable of an .npz or .mat file. Nothing is unpickled."""

from __future__ import annotations

import io
import math
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np

from ..._support.arrays import Array
from .. import matlab
from ..numpy_files import Shapes, read_npy_header, reading
from .description import Description
from .shapes import are_in_columns
from .streams import blocks_of, bytes_left, seekable, stream_of


def read_npy(file: io.BufferedReader, about: Description, frames: int) -> Iterator[Array]:
    with reading(about.name):
        shape, is_fortran, dtype = read_npy_header(file)
    if dtype.kind == "c":
        about.refuse_complex()
    if dtype.kind not in "biuf" or min(shape, default=0) < 0:
        raise ValueError(f"{about.name} holds {dtype.name} values, but must hold real numbers.")
    size = math.prod(shape)
    if (left := bytes_left(file)) is not None and left < size * dtype.itemsize:
        raise _cut_short(about, shape)
    if _is_packed(about, shape, dtype):
        rows = _in_order(file, about._replace(values=shape[-1]), frames, dtype, shape)
        for part in rows:
            yield np.unpackbits(part, axis=1, count=about.values, bitorder=about.bit_order or "big")
        return

    in_columns = are_in_columns(about, shape)
    if size in (*shape, 0) or in_columns == is_fortran:
        yield from _in_order(file, about, frames, dtype, shape)
    elif is_fortran and (len(shape) > 2 or shape[-1] != about.values):
        raise ValueError(f"{about.name} is in Fortran order. Save np.ascontiguousarray of it.")
    else:
        with seekable(file) as stored:
            yield from read_columns(stored, about, frames, dtype, size // about.values)


def _is_packed(about: Description, shape: tuple[int, ...], dtype: np.dtype[np.generic]) -> bool:
    """Tells an array from np.packbits, which is read only once its bit order is given."""
    width = -(-about.values // 8)
    if about.are_ratios or dtype != np.uint8 or shape[-1:] != (width,) or about.values in shape:
        return False
    if about.bit_order is None and about.frames_in is None:
        raise ValueError(
            f"{about.name} has the shape {shape}, but a frame has {about.values} bits. If they are "
            "packed, pass --bit-order: big is the default of np.packbits, and little the other."
        )
    return about.bit_order is not None


def _cut_short(about: Description, shape: tuple[int, ...]) -> ValueError:
    return ValueError(f"{about.name} ends before its array of the shape {shape}. Is it cut short?")


def _in_order(
    file: io.BufferedReader,
    about: Description,
    frames: int,
    dtype: np.dtype[np.generic],
    shape: tuple[int, ...],
) -> Iterator[Array]:
    """Reads an array in which each frame's values follow each other."""
    count, frame_bytes = math.prod(shape) // about.values, about.values * dtype.itemsize
    for first in range(0, count, frames):
        wanted = min(frames, count - first) * frame_bytes
        if len(data := file.read(wanted)) < wanted:
            raise _cut_short(about, shape)
        yield np.frombuffer(data, dtype).reshape(-1, about.values)
    if file.read(1):
        raise ValueError(
            f"{about.name} goes on after its array of the shape {shape}. Save a single array."
        )


def read_columns(
    file: IO[bytes], about: Description, frames: int, dtype: np.dtype[np.generic], count: int
) -> Iterator[Array]:
    """Reads `count` frames that are stored as the first value of each, then the second..."""
    start = file.tell()
    if file.seek(0, io.SEEK_END) < start + count * about.values * dtype.itemsize:
        raise _cut_short(about, (about.values, count))
    for first in range(0, count, frames):
        rows = np.empty((about.values, min(frames, count - first)), dtype)
        for index, row in enumerate(rows):
            file.seek(start + (index * count + first) * dtype.itemsize)
            row[:] = np.frombuffer(file.read(row.nbytes), dtype)
        yield rows.T


def read_npz(file: io.BufferedReader, about: Description, frames: int) -> Iterator[Array]:
    with seekable(file) as stored:
        with reading(about.name):
            archive, shapes = zipfile.ZipFile(stored), {}
            for name in archive.namelist():
                if not name.endswith(".npy"):
                    raise ValueError("it is an archive, but no .npz. Save a spreadsheet as CSV.")
                with archive.open(name) as member:
                    shapes[name.removesuffix(".npy")] = read_npy_header(member)[0]
            chosen = archive.open(f"{_choose(about, shapes)}.npy")
        with archive, chosen:
            yield from read_npy(stream_of(blocks_of(chosen, about.name)), about, frames)


def read_mat(file: io.BufferedReader, about: Description, frames: int) -> Iterator[Array]:
    """SciPy reads a whole variable at once, so this form does not stream."""
    with tempfile.TemporaryDirectory() as folder:
        source, converted = Path(folder, "frames.mat"), Path(folder, "frames.npy")
        with source.open("wb") as copy:
            shutil.copyfileobj(file, copy)
        matlab.in_own_process(about.name, _convert_mat, str(source), str(converted), list(about))
        with converted.open("rb") as array:
            yield from read_npy(array, about, frames)


def _convert_mat(source: str, target: str, fields: list[object]) -> bytes:
    about = Description._make(fields)
    shapes = {name: shape for name, (shape, _) in matlab.variables(source, about.variable).items()}
    array = matlab.load_variable(source, _choose(about, shapes))
    array = array.toarray() if hasattr(array, "toarray") else array
    # MATLAB's order puts a column's values side by side.
    np.save(
        target,
        array if array.shape[0] == about.values else np.ascontiguousarray(array),
        allow_pickle=False,
    )
    return b""


def _choose(about: Description, shapes: Shapes) -> str:
    """Picks the array that was asked for, or the only one that can hold frames."""
    if about.variable in shapes:
        return str(about.variable)
    sizes = {name: math.prod(shape) for name, shape in shapes.items()}
    whole = [name for name, size in sizes.items() if size and size % about.values == 0]
    exact = [name for name in whole if about.values in shapes[name]]
    fitting = (whole if about.takes_options else exact or whole) or list(shapes)
    if about.variable is None and len(fitting) == 1:
        return fitting[0]
    listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items()) or "no array of numbers"
    missing = "" if about.variable is None else f", and no {about.variable!r}"
    raise ValueError(f"it holds {listed}{missing}. To choose, {about.cure('--in-variable NAME')}.")
