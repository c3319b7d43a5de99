"""What `encode` and `decode` share: their files, and the stream of frames between them."""

from __future__ import annotations

import argparse
import contextlib
import io
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, cast

from .._files.frame_streams import FORMS, FrameKind, FrameReader, FrameWriter, form_by_extension
from .._simulation.results import check_output
from .._support.arrays import Array
from .._support.atomic import replacing
from .._support.meter import Meter
from . import options as shared

PIPE = "-"
_CHUNK_VALUES = 2**22


def add_arguments(parser: argparse.ArgumentParser, of: str) -> None:
    shared.add_code(parser)
    parser.add_argument("input", metavar="IN", help=f"a file of {of}, or - for standard input")
    parser.add_argument("--out", required=True, help="a file, or - for standard output")
    group = parser.add_argument_group("forms of files")
    group.add_argument(
        "--in-format", choices=FORMS, help="default: by the content and the extension"
    )
    group.add_argument(
        "--out-format", choices=FORMS, help="default: by the extension, or else the input's"
    )
    group.add_argument(
        "--bit-order",
        choices=("little", "big"),
        default="little",
        help="of raw bytes; with little (the default) a byte's lowest bit is its first",
    )
    shared.add_no_progress(parser)
    shared.add_placement(parser)


def chunk_frames(bits: int) -> int:
    return max(64, _CHUNK_VALUES // bits)


class Files(contextlib.ExitStack):
    """The open files of one command. The output appears only if the block ends without an error."""

    def __init__(self, options: argparse.Namespace, *more_inputs: str | None) -> None:
        super().__init__()
        self._options, self._readers = options, list[tuple[FrameReader, io.BufferedReader]]()
        if [options.input, *more_inputs].count(PIPE) > 1:
            raise ValueError(
                "Only one input can come from standard input. Give the other as a file."
            )
        if options.out != PIPE:
            inputs = [name for name in (options.code, options.input, *more_inputs) if name]
            check_output(Path(options.out), [0 if name == PIPE else name for name in inputs])

    def reader(self, name: str, values: int, are_ratios: bool = False) -> FrameReader:
        """Opens a file of frames. The first that is opened is the command's input."""
        file = (
            cast(io.BufferedReader, sys.stdin.buffer)
            if name == PIPE
            else self.enter_context(Path(name).open("rb"))  # noqa: SIM115
        )
        form = self._options.in_format
        if self._readers and form_by_extension(name):
            form = None
        kind = FrameKind(values, are_ratios, self._options.bit_order)
        reader = FrameReader(file, "standard input" if name == PIPE else name, form, kind)
        self._readers.append((reader, file))
        return reader

    def writer(self, values: int) -> FrameWriter:
        out = self._options.out
        form = self._options.out_format or form_by_extension(out) or self._readers[0][0].form
        file = self.enter_context(_standard_output(form) if out == PIPE else replacing(Path(out)))
        writer = FrameWriter(file, form, FrameKind(values, False, self._options.bit_order))
        self.push(lambda kind, *_: None if kind else writer.finish())
        return writer

    def input_chunks(self, frames: int) -> Iterator[tuple[int, Array]]:
        """Yields each chunk of the input with the number of its first frame, and shows progress."""
        (reader, file), first = self._readers[0], 0
        size = os.fstat(file.fileno()).st_size if file.seekable() else 0
        with Meter(reader.name, in_logs=True, shown=not self._options.no_progress) as meter:
            for chunk in reader.chunks(frames):
                yield first, chunk
                first += len(chunk)
                meter.show(file.tell() / size if size else None, f"{first:,} frames")


@contextlib.contextmanager
def _standard_output(form: str) -> Iterator[BinaryIO]:
    if form != "npy":
        yield sys.stdout.buffer
    else:
        with tempfile.TemporaryFile() as spool:  # the header is known only at the end
            yield spool
            spool.seek(0)
            shutil.copyfileobj(spool, sys.stdout.buffer)
    sys.stdout.buffer.flush()


@contextlib.contextmanager
def naming_frames(name: str, first: int) -> Iterator[None]:
    """Turns the place of a bad value within a chunk into its place in the file."""
    try:
        yield
    except ValueError as error:
        if place := re.match(r"(\w+)\[(\d+), (\d+)\] (.*)", str(error)):
            source = "the syndromes" if place[1] == "syndrome" else name
            problem = place[4].replace("call decode_llrs", "pass --llrs")
            raise ValueError(
                f"In {source}, value {place[3]} of frame {first + int(place[2])} {problem}"
            ) from None
        raise


def report(text: str) -> None:
    print(text, file=sys.stderr)
