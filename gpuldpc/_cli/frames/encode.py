"""Encode a file of messages."""

from __future__ import annotations

import argparse
import functools

from ..._support.text import count_of
from .. import options as shared
from . import files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    files.add_arguments(parser, "messages")


def run(options: argparse.Namespace) -> None:
    code = shared.code_of(options)
    if not code.k:
        raise ValueError("This code has no message bits. Is its matrix transposed?")
    encode = functools.partial(code.encode, **shared.placement(options))
    frames = files.convert(options, (code.k, code.n), encode, are_messages=True)
    files.summarise(f"Encoded {count_of(frames, 'frame', ',')}.")
