"""Reproduces published frame error rates.

The GDBF rates are from figure 3 of V. Savin, "Gradient Descent Bit-Flipping Decoding with
Momentum", arXiv:2204.02359. The others are from github.com/aff3ct/error_rate_references, and count
errors in the message alone. So do those of the 5G code, which were measured with Sionna 2.2.
"""

import math
from typing import NamedTuple

import gpuldpc as gl

from .helpers.tables import print_table
from .helpers.works import chosen, load


class Rate(NamedTuple):
    file: str
    decoder: object
    noise: float
    """The crossover probability; for a soft decoder Eb/N0 in dB, unless it is below 0.1."""
    fer: float
    errors: int = 100
    """What the published rate rests on."""
    most_gain: float = 1
    """By what factor we may do better, where the published decoder only approximates ours."""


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


def _soft(file, decoder, fer_by_noise, **more):
    return [Rate(file, decoder, noise, fer, **more) for noise, fer in fer_by_noise.items()]


def _flooding(kind, rounds, **more):
    return kind(schedule="flooding", max_rounds=rounds, **more)


WIMAX, ETHERNET = "WIMAX_288_576.alist", "10GBPS-ETHERNET_1723_2048.alist"
RATES += [
    *_soft(WIMAX, _flooding(gl.SumProduct, 100), {1.75: 4.58e-2, 2.25: 4.17e-3, 2.5: 7.61e-4}),
    *_soft(WIMAX, gl.SumProduct(max_rounds=100), {1.75: 3.38e-2, 2.25: 2.53e-3, 2.5: 4.39e-4}),
    *_soft(WIMAX, _flooding(gl.MinSum, 100, offset=0), {2: 7.05e-2, 2.5: 5.04e-3, 2.75: 9.54e-4}),
    *_soft(
        WIMAX,
        gl.MinSum(scale=0.825, offset=0, max_rounds=100),
        {0.07: 6.65e-2, 0.06: 1.2e-2, 0.05: 1.07e-3},
    ),
    *_soft(
        ETHERNET,
        _flooding(gl.MinSum, 30, scale=0.5, offset=0),
        {3.5: 7.53e-2, 3.75: 4.47e-3, 4: 1.65e-4},
    ),
    *_soft(ETHERNET, _flooding(gl.SumProduct, 100), {3.4: 6.67e-2, 3.6: 9.99e-3, 3.8: 9.1e-4}),
    *_soft(
        "MACKAY_4000_8000.alist",
        _flooding(gl.SumProduct, 20),
        {1.6: 5.57e-2, 1.7: 1.06e-2, 1.8: 1.26e-3},
    ),
    *_soft(
        "AR4JA_4096_8192.qc",
        _flooding(gl.SumProduct, 100),
        {1: 9.59e-2, 1.1: 1.07e-2, 1.2: 8.89e-4},
        most_gain=10,  # that is 0.1 dB
    ),
    *_soft(
        "DVB-S2_16200_11880.txt",
        _flooding(gl.SumProduct, 10),
        {3: 4.82e-2, 3.2: 2.38e-3, 3.3: 7.91e-4},
    ),
    Rate("5g:500,1000", _flooding(gl.SumProduct, 20), 1.5, 250 / 3000, errors=250),
    Rate("5g:500,1000", _flooding(gl.SumProduct, 20), 2, 21 / 8000, errors=21),
]


def measure(rate, matrices, errors):
    """Returns the frames and the frame errors."""
    code = load(matrices, rate.file)
    channel = gl.BSC(rate.noise) if rate.noise < 0.1 else gl.AWGN.from_ebn0(rate.noise, code.rate)
    errors_in = "codeword" if isinstance(rate.decoder, gl.GDBF) else "message"
    frames = math.ceil(errors / rate.fer)
    point = gl.simulate(
        code, channel, rate.decoder, max_frames=frames, errors_in=errors_in, backend="cpu"
    )
    return frames, point.frame_errors


def deviation(rate, frames, errors):
    """In standard deviations of the two samples together."""
    spread = math.sqrt((1 - rate.fer) * (1 / rate.errors + 1 / max(errors, 1)))
    return math.log(max(errors, 1) / frames / rate.fer) / spread


def agrees(rate, frames, errors):
    best = rate._replace(fer=rate.fer / rate.most_gain)
    return deviation(rate, frames, errors) < 3 and deviation(best, frames, errors) > -3


def _parameters(decoder):
    if isinstance(decoder, gl.Gallager):
        return f"Gallager {decoder.variant}"
    if isinstance(decoder, gl.SumProduct):
        return f"{decoder.schedule} sum-product, {decoder.max_rounds} rounds"
    if isinstance(decoder, gl.MinSum):
        return f"{decoder.schedule} min-sum x {decoder.scale}, {decoder.max_rounds} rounds"
    return f"GDBF {decoder.alpha}, {decoder.momentum}, {decoder.probability}"


def main(matrices, only=""):
    rows, misses = [], 0
    for rate in chosen(RATES, lambda rate: only in repr(rate)):
        frames, errors = measure(
            rate, matrices, 1000 if rate.fer > 5e-3 else 300 if rate.fer > 1e-5 else 60
        )
        off = deviation(rate, frames, errors)
        misses += not agrees(rate, frames, errors)
        rates = f"{rate.fer:.2g}", f"{errors / frames:.2g}"
        noise = f"p = {rate.noise}" if rate.noise < 0.1 else f"{rate.noise} dB"
        rows.append(
            [
                rate.file.rsplit(".", 1)[0],
                _parameters(rate.decoder),
                noise,
                *rates,
                errors,
                f"{off:+.1f}",
            ]
        )
    print_table(["Code", "Decoder", "Noise", "Published", "Measured", "Errors", "Deviations"], rows)
    return misses
