"""Encode a file of messages."""

from __future__ import annotations

import argparse

from . import frame_files
from . import options as shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    frame_files.add_arguments(parser, "messages")


def run(options: argparse.Namespace) -> None:
    code, frames = shared.code_of(options), 0
    if not code.k:
        raise ValueError("This code has no message bits. Is its matrix transposed?")
    with frame_files.Files(options) as files:
        reader, writer = files.reader(options.input, code.k), files.writer(code.n)
        for first, messages in files.input_chunks(frame_files.chunk_frames(code.n)):
            with frame_files.naming_frames(reader.name, first):
                writer.write(code.encode(messages, **shared.placement(options)))
            frames += len(messages)
    frame_files.report(f"Encoded {frames:,} frames.")
