"""Estimate the error floor, from the failure rate at each number of errors."""

from __future__ import annotations

import argparse

from .._analysis.floor import Survey
from .._channels import BSC
from . import numbers
from . import options as shared
from .names import decoder_named
from .output import PointPrinter, Table, print_json

_DECADES = [10.0**-power for power in range(2, 9)]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_code(parser)
    shared.add_decoder(parser)
    shared.add_numbers(parser, "-p", "P", "where to give the FER (default: 1e-2 to 1e-8)")
    parser.add_argument(
        "--max-frames", type=numbers.count, help="for each weight (default: 2^33 bits' worth)"
    )
    parser.add_argument(
        "--max-errors", type=numbers.count, default=200, help="for each weight (default: 200)"
    )
    parser.add_argument("--max-weight", type=int, help="default: until every frame fails")
    shared.add_campaign(parser)


def run(options: argparse.Namespace) -> None:
    limits = options.max_frames, options.max_errors, options.max_weight
    survey = Survey(shared.code_of(options), decoder_named(options.decoder), limits, options.seed)
    crossovers = [BSC(p).p for p in options.p or _DECADES]
    printer, rows = PointPrinter(options.json), []
    with shared.campaign_of(options, printer) as campaign:
        try:
            floor = survey.run(campaign)
            rows = [(p, floor.fer(p), *floor.fer_interval(p)) for p in crossovers]
        finally:
            if options.json:
                names = "p", "fer", "fer_low", "fer_high"
                curve = [dict(zip(names, row, strict=True)) for row in rows]
                print_json({"weights": printer.points, "floor": curve})
    if not options.json:
        print()
        table = Table({"p": 10, "FER": 10, "at least": 10, "at most": 10})
        for p, *rates in rows:
            table.add("With 95% confidence", f"{p:g}", *(f"{rate:.2e}" for rate in rates))
