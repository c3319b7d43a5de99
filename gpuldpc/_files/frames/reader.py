"""Finds the form of a file of frames, and hands the file to that form's reader."""

from __future__ import annotations

import io
from collections.abc import Iterator

from ..._support.arrays import Array
from ..._support.text import as_text
from .. import matlab
from ..lines import Lines
from . import hexadecimal
from .arrays import read_mat, read_npy, read_npz
from .description import PACKED, Description, form_by_extension
from .raw import dtype_of, read_raw
from .shots import read_01
from .streams import HEAD_BYTES, blocks_of, stream_of, uncompressed
from .text import read_text

_ARRAY_READERS = {"npy": read_npy, "npz": read_npz, "mat": read_mat}


class FrameReader:
    def __init__(self, file: io.BufferedReader, about: Description) -> None:
        """Without a form in `about`, the file's first bytes and its extension tell it."""
        self.name, self._file = about.name, uncompressed(file, about.name)
        head = self._file.peek(HEAD_BYTES)[:HEAD_BYTES]
        self._is_empty = not head.strip()
        self.form = about.form or _form_of(head, about)
        if self.form in ("text", "csv", "hex"):
            cure = (
                " If it holds raw bytes, pass --in-format raw, and --dtype unless they are packed."
            )
            # The file is the caller's to close, so the text gets a stream of its own.
            own = stream_of(blocks_of(self._file, self.name))
            self._lines = Lines(as_text(own), self.name, binary_cure=cure)
            may_be_hex = not about.form and not about.are_ratios and (ahead := self._lines.peek(8))
            if may_be_hex and hexadecimal.recognises(ahead):
                self.form = "hex"
        self._about = about._replace(form=self.form)
        self._refuse_idle_options()

    @property
    def dtype(self) -> str | None:
        """The type that raw values are taken to have. Other forms tell their own."""
        return dtype_of(self._about) if self.form in ("raw", "hex") else None

    def _refuse_idle_options(self) -> None:
        about, is_raw = self._about, self.form in ("raw", "hex")
        for option, is_idle, reason in (
            ("--dtype", about.dtype and not is_raw, "which tells its own values"),
            ("--in-variable", about.variable and self.form not in ("npz", "mat"), "with no names"),
            ("--frames-in columns", about.frames_in == "columns" and is_raw, "with no columns"),
        ):
            if is_idle:
                raise ValueError(
                    f"{self.name} is read as {self.form}, {reason}. Leave out {option}, or name "
                    "its form with --in-format."
                )

    def chunks(self, frames: int) -> Iterator[Array]:
        """Yields tables of so many frames, and a last one of fewer."""
        is_explained = self._is_empty or self.form in _ARRAY_READERS  # an array may have no rows
        for chunk in self._read(frames):
            is_explained = True
            yield chunk
        if not is_explained:
            raise ValueError(
                f"{self.name} is not empty, but no frame of {self._about.values} values was found "
                "in it. If it is no text, name its form with --in-format."
            )

    def _read(self, frames: int) -> Iterator[Array]:
        if self.form in _ARRAY_READERS:
            return _ARRAY_READERS[self.form](self._file, self._about, frames)
        if self.form == "raw":
            return read_raw(self._file, self._about, frames)
        if self.form == "b8":
            return read_raw(self._file, self._about._replace(dtype=PACKED), frames)
        if self.form == "01":
            return read_01(stream_of(blocks_of(self._file, self.name)), self._about, frames)
        if self.form == "hex":
            data = stream_of(hexadecimal.bytes_in(self._lines, self._about))
            return read_raw(data, self._about, frames)
        return read_text(self._lines, self._about, frames)


def _form_of(head: bytes, about: Description) -> str:
    by_extension = form_by_extension(about.name)
    if head.startswith(b"MATLAB") and matlab.recognises(head):
        return "mat"
    if by_extension in ("raw", "b8"):
        return str(by_extension)
    if head.startswith((b"\x93NUMPY", b"PK\3\4")):
        return "npz" if head.startswith(b"PK") else "npy"
    if by_extension == "mat" and head.lstrip().startswith(b"#"):  # Octave saves text by default
        return "text"
    if head.startswith(b"\x89HDF"):
        raise ValueError(f"{about.name} is HDF5. Save its frames as .npy, .mat or text.")
    return by_extension or ("raw" if about.dtype else "text")
