"""Reproduces published frame error rates on the binary symmetric channel.

    python -m benchmarks.published FOLDER_OF_MATRICES

The GDBF rates are from figure 3 of V. Savin, "Gradient Descent Bit-Flipping Decoding with
Momentum", arXiv:2204.02359. The Gallager rates are from github.com/aff3ct/error_rate_references.
"""

import math
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

import gpuldpc as gl

from .tables import print_table

PUBLISHED_ERRORS = 100  # what most of the published rates rest on


class Rate(NamedTuple):
    file: str
    decoder: object
    p: float
    fer: float


def _gdbf(alpha, momentum, probability):
    return gl.GDBF(alpha=alpha, momentum=momentum, probability=probability, max_rounds=300)


RATES = [
    Rate("SAVIN_3_6_1296.qc", _gdbf(0.5, (), 1), 0.05, 0.64),
    Rate("SAVIN_3_6_1296.qc", _gdbf(0.5, (), 0.9), 0.05, 0.23),
    Rate("SAVIN_3_6_1296.qc", _gdbf(0.5, (2, 2, 2, 1), 0.9), 0.05, 2.7e-2),
    Rate("SAVIN_4_8_1296.qc", _gdbf(1, (4, 2, 1), 1), 0.05, 1.6e-2),
    Rate("SAVIN_4_8_1296.qc", _gdbf(1, (4, 2, 1), 1), 0.04, 2.5e-4),
    Rate("SAVIN_4_8_1296.qc", _gdbf(1, (4, 2, 1), 0.9), 0.03, 1.5e-7),
    Rate("10GBPS-ETHERNET_1723_2048.alist", _gdbf(2, (4, 3, 2, 1), 0.8), 0.008, 1.3e-3),
    Rate("MACKAY_504_1008.alist", gl.Gallager(variant="A", max_rounds=200), 0.0377, 0.36),
    Rate("MACKAY_504_1008.alist", gl.Gallager(variant="A", max_rounds=200), 0.0263, 1.4e-2),
]


def measure(rate, folder, errors):
    """Frames and frame errors. Gallager's published rates count errors in the message alone."""
    code, channel = gl.LDPCCode.load(Path(folder, rate.file)), gl.BSC(rate.p)
    frames = math.ceil(errors / rate.fer)
    if isinstance(rate.decoder, gl.GDBF):
        point = gl.simulate(code, channel, rate.decoder, max_frames=frames, backend="cpu")
        return frames, point.frame_errors
    received = channel.transmit(np.zeros((frames, code.n), np.uint8), backend="cpu")
    messages = code.decode(received, rate.decoder, backend="cpu").messages
    return frames, int(messages.any(axis=1).sum())


def deviation(rate, frames, errors):
    """In standard deviations of the two samples together."""
    spread = math.sqrt((1 - rate.fer) * (1 / PUBLISHED_ERRORS + 1 / max(errors, 1)))
    return math.log(max(errors, 1) / frames / rate.fer) / spread


def _parameters(decoder):
    if isinstance(decoder, gl.Gallager):
        return f"Gallager {decoder.variant}"
    return f"GDBF {decoder.alpha}, {decoder.momentum}, {decoder.probability}"


def main(folder):
    rows, misses = [], 0
    for rate in RATES:
        frames, errors = measure(rate, folder, 1000 if rate.fer > 1e-5 else 60)
        off = deviation(rate, frames, errors)
        misses += abs(off) > 3
        rates = f"{rate.fer:.2g}", f"{errors / frames:.2g}"
        rows.append(
            [Path(rate.file).stem, _parameters(rate.decoder), rate.p, *rates, errors, f"{off:+.1f}"]
        )
    print_table(["Code", "Decoder", "p", "Published", "Measured", "Errors", "Deviations"], rows)
    return misses


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
