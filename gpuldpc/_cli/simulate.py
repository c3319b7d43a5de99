"""Measure error rates, for each code, decoder and level of noise."""

from __future__ import annotations

import argparse

from .._simulation.sweep import plan
from . import options as shared
from .output import PointPrinter, print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_code(parser, "+")
    shared.add_decoders(parser)
    noise = parser.add_argument_group("noise (at least one)")
    for flag, kind, name, meaning in (
        ("-p", float, "P", "crossover probabilities"),
        ("--ebn0", float, "DB", "Eb/N0 for BPSK; only a soft decoder gets soft values"),
        ("--weights", int, "W", "exact numbers of errors in a frame"),
    ):
        noise.add_argument(flag, nargs="+", action="extend", type=kind, metavar=name, help=meaning)
    limits = parser.add_argument_group("limits (a point stops at the first)")
    limits.add_argument(
        "--max-frames",
        type=shared.count,
        help="default: 1e6; with only --max-errors 1e9; with --max-seconds none",
    )
    limits.add_argument("--max-errors", type=shared.count, help="frame errors")
    limits.add_argument("--max-seconds", type=float, help="over all runs of the point")
    shared.add_errors_in(parser)
    shared.add_campaign(parser)


def run(options: argparse.Namespace) -> None:
    steps = plan(
        [shared.code_of(options, name) for name in options.code],
        shared.decoders_of(options),
        (options.p, options.ebn0, options.weights),
        (options.max_frames, options.max_errors, options.max_seconds),
        options.seed,
        options.errors_in,
    )
    printer = PointPrinter(options.json)
    with shared.campaign_of(options, printer) as campaign:
        try:
            for step in steps:
                campaign.measure(step.experiment, step.limits, step.notes)
        finally:
            if options.json:
                print_json(printer.points)
