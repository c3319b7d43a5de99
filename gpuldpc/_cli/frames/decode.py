"""Decode a file of received bits, or of soft values."""

from __future__ import annotations

import argparse
import functools
from collections.abc import Callable, Iterator
from typing import IO, Any

from ..._codes.code import AnyCode, AnyResult
from ..._codes.ldpc import LDPCDecodeResult
from ..._support.arrays import Array, Bits
from .. import numbers
from .. import options as shared
from ..names import decoder_named
from . import files, scaling
from .syndrome import graph_for_syndromes
from .verdict import Verdict


def add_arguments(parser: argparse.ArgumentParser) -> None:
    files.add_arguments(parser, "received frames")
    scaling.add_arguments(parser)
    shared.add_decoder(parser)
    parser.add_argument(
        "-p", type=numbers.real, help="the crossover probability, for sum-product on bits"
    )
    parser.add_argument(
        "--syndrome", metavar="FILE", help="a syndrome for each frame; implies --codewords"
    )
    parser.add_argument(
        "--codewords", action="store_true", help="write the decoded words, and not their messages"
    )
    parser.add_argument(
        "--report", metavar="CSV", help="a row for each frame: its number, converged and rounds"
    )


def run(options: argparse.Namespace) -> None:
    code, soft = shared.code_of(options), scaling.Scaling.of(options)
    decode = _decoding(options, code, soft)
    writes_words = options.codewords or options.syndrome is not None
    step, frames, converged = files.chunk_frames(code.n), 0, 0
    with files.Files(options) as opened:
        syndromes = None
        if options.syndrome is not None:
            syndromes = opened.syndromes(options.syndrome, graph_for_syndromes(code).m).chunks(step)
        opened.open_input(code.n, are_ratios=soft is not None)
        verdict = Verdict(options, opened.input, soft)
        report = options.report and opened.create(options.report)
        if report:
            report.write(b"frame,converged,rounds\n")
        writer = opened.writer(code.n if writes_words else code.k)
        for first, received in opened.input_chunks(step):
            targets = _next_syndromes(syndromes, first, len(received))
            with opened.naming_frames(first), verdict.listening(received, is_first=not first):
                result = decode(soft.ratios(received) if soft else received, syndrome=targets)
            writer.write(_words(options, code, result) if writes_words else result.messages)
            if report:
                _add_rows(report, first, result)
            frames, converged = frames + len(received), converged + int(result.converged.sum())
        _next_syndromes(syndromes, frames, 0)
    verdict.conclude(code, frames, converged)
    files.summarise(f"Decoded {frames:,} frames, of which {converged:,} converged.")


def _decoding(
    options: argparse.Namespace, code: AnyCode, soft: scaling.Scaling | None
) -> Callable[..., AnyResult]:
    keywords: dict[str, Any] = {
        "decoder": decoder_named(options.decoder),
        **shared.placement(options),
    }
    if soft is None:
        return functools.partial(code.decode, p=options.p, **keywords)
    if options.p is not None:
        raise ValueError(
            "-p is for bits, but --llrs says that the input holds ratios. Leave one out."
        )
    return functools.partial(code.decode_llrs, **keywords)


def _words(options: argparse.Namespace, code: AnyCode, result: AnyResult) -> Bits:
    if isinstance(result, LDPCDecodeResult):
        return result.codewords
    return code.encode(result.messages, **shared.placement(options))


def _add_rows(report: IO[bytes], first: int, result: AnyResult) -> None:
    rows = enumerate(zip(result.converged.tolist(), result.rounds.tolist(), strict=True), first)
    report.write("".join(f"{frame},{ok:d},{rounds}\n" for frame, (ok, rounds) in rows).encode())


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
