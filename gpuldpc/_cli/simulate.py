"""Measure error rates on the binary symmetric channel."""

from __future__ import annotations

import argparse

from .._channels import BSC
from .._decoders import GenFlip
from .._simulation import simulate
from .options import add_placement, code_named, count, placement

_ROW = "{:>8} {:>12} {:>9} {:>9} {:>9} {:>12} {:>7}  {}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("code", metavar="CODE", help="spielman:K")
    parser.add_argument("-p", nargs="+", type=float, required=True, help="crossover probabilities")
    parser.add_argument("--max-frames", type=count, default=10**6, help="default: 1e6")
    parser.add_argument("--max-errors", type=count, help="stop a point at so many frame errors")
    parser.add_argument("--seed", type=count, default=0, help="of the noise (default: 0)")
    add_placement(parser)


def run(options: argparse.Namespace) -> None:
    code, channels = code_named(options.code), [BSC(p) for p in options.p]
    limits = {name: getattr(options, name) for name in ("max_frames", "max_errors", "seed")}
    for channel in channels:
        point = simulate(code, channel, GenFlip(), **limits, **placement(options))
        if channel is channels[0]:
            print(
                _ROW.format(
                    "p", "frames", "errors", "FER", "BER", "codewords/s", "Gbit/s", "back end"
                )
            )
        speed = point.frames / point.seconds
        rates = (
            f"{point.fer:.2e}",
            f"{point.ber:.2e}",
            f"{speed:,.0f}",
            f"{speed * code.n / 1e9:.2f}",
        )
        print(
            _ROW.format(channel.p, point.frames, point.frame_errors, *rates, point.backend),
            flush=True,
        )
