"""Streams of bytes: compressed ones, ones that are made on the fly, and copies on disk."""

from __future__ import annotations

import bz2
import contextlib
import gzip
import io
import lzma
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any

HEAD_BYTES = 2**16
_BLOCK_BYTES = 2**20
_DAMAGE = EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, OSError


class _Blocks(io.RawIOBase):
    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks, self._rest = blocks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, target: Any) -> int:
        """Fills the target unless the stream ends, so that `peek` sees more than a pipe's drip."""
        done = 0
        while done < len(target):
            if not self._rest:
                if (block := next(self._blocks, None)) is None:
                    break
                self._rest = memoryview(block)
            count = min(len(target) - done, len(self._rest))
            target[done : done + count], self._rest = self._rest[:count], self._rest[count:]
            done += count
        return done


def stream_of(blocks: Iterator[bytes]) -> io.BufferedReader:
    """Makes a file that cannot seek, and whose `peek` gives its first HEAD_BYTES."""
    return io.BufferedReader(_Blocks(blocks), HEAD_BYTES)


def blocks_of(file: IO[bytes] | io.BufferedIOBase, name: str) -> Iterator[bytes]:
    try:
        while block := file.read(HEAD_BYTES):
            yield block
    except _DAMAGE as error:
        raise ValueError(f"{name} cannot be read ({error}). Is it damaged or cut short?") from None


def uncompressed(file: io.BufferedReader, name: str) -> io.BufferedReader:
    """Returns a file's content, unpacked if it is compressed, with a head that `peek` shows."""
    if not file.seekable():
        file = stream_of(blocks_of(file, name))
    opener = _opener_for(file.peek(HEAD_BYTES))
    return stream_of(blocks_of(opener(file), name)) if opener else file


def _opener_for(head: bytes) -> Callable[[io.BufferedReader], io.BufferedIOBase] | None:
    if re.match(rb"BZh[1-9]1AY&SY", head):
        return bz2.BZ2File
    if head.startswith(b"\xfd7zXZ\0"):
        return lzma.LZMAFile
    # Gzip's signature is so short that raw values may begin with it. Its flags rule out most.
    if head.startswith(b"\x1f\x8b\x08") and head[3:4] < b"\x20":
        return lambda file: gzip.GzipFile(fileobj=file)
    return None


@contextlib.contextmanager
def seekable(file: io.BufferedReader) -> Iterator[IO[bytes]]:
    """Gives a file itself, or a copy on disk of what is left of it."""
    if file.seekable():
        yield file
        return
    with tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(file, copy, _BLOCK_BYTES)
        copy.seek(0)
        yield copy


def bytes_left(file: io.BufferedReader) -> int | None:
    """Returns the length of the rest of a file, if that can be known without reading it."""
    if not file.seekable():
        return None
    start, end = file.tell(), file.seek(0, io.SEEK_END)
    file.seek(start)
    return end - start
