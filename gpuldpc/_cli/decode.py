"""Decode a file of received bits or of log-likelihood ratios."""

from __future__ import annotations

import argparse
import functools
from collections.abc import Callable, Iterator

from .._codes.code import AnyResult
from .._codes.ldpc import LDPCCode, LDPCDecodeResult
from .._support.arrays import Array
from . import frame_files, numbers
from . import options as shared
from .names import decoder_named


def add_arguments(parser: argparse.ArgumentParser) -> None:
    frame_files.add_arguments(parser, "received frames")
    shared.add_decoder(parser)
    parser.add_argument(
        "--llrs",
        action="store_true",
        help="IN holds ratios, where positive means 0 (negate Sionna's logits)",
    )
    parser.add_argument(
        "-p", type=numbers.real, help="the crossover probability, for sum-product on bits"
    )
    parser.add_argument(
        "--syndrome", metavar="FILE", help="a syndrome for each frame; implies --codewords"
    )
    parser.add_argument(
        "--codewords", action="store_true", help="write the decoded words, and not their messages"
    )


def run(options: argparse.Namespace) -> None:
    code, decoder = shared.code_of(options), decoder_named(options.decoder)
    writes_words = options.codewords or options.syndrome is not None
    if options.syndrome is not None and not isinstance(code, LDPCCode):
        raise ValueError(f"{options.code} takes no syndrome. Use a parity-check matrix.")
    if options.llrs and options.p is not None:
        raise ValueError(
            "-p is for bits, but --llrs says that the input holds ratios. Leave one out."
        )
    decode: Callable[..., AnyResult] = (
        code.decode_llrs if options.llrs else functools.partial(code.decode, p=options.p)
    )
    where, step = shared.placement(options), frame_files.chunk_frames(code.n)
    frames = converged = 0
    with frame_files.Files(options, options.syndrome) as files:
        reader = files.reader(options.input, code.n, options.llrs)
        syndromes = None
        if options.syndrome is not None:
            syndromes = files.reader(options.syndrome, code.parity_check_matrix().shape[0]).chunks(
                step
            )
        writer = files.writer(code.n if writes_words else code.k)
        for first, received in files.input_chunks(step):
            with frame_files.naming_frames(reader.name, first):
                result = decode(
                    received,
                    decoder,
                    syndrome=_next_syndromes(syndromes, first, len(received)),
                    **where,
                )
            if not writes_words:
                writer.write(result.messages)
            elif isinstance(result, LDPCDecodeResult):
                writer.write(result.codewords)
            else:
                writer.write(code.encode(result.messages, **where))
            frames, converged = frames + len(received), converged + int(result.converged.sum())
        _next_syndromes(syndromes, frames, 0)
    frame_files.report(f"Decoded {frames:,} frames, of which {converged:,} converged.")


def _next_syndromes(chunks: Iterator[Array] | None, first: int, frames: int) -> Array | None:
    if chunks is None:
        return None
    chunk = next(chunks, None)
    found = 0 if chunk is None else len(chunk)
    if found != frames:
        ended, count = ("frames", frames) if frames < found else ("syndromes", found)
        raise ValueError(
            f"The {ended} end after {first + count:,}, but the other file goes on. Give one "
            "syndrome for each frame."
        )
    return chunk
