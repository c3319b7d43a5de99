"""The soft decoders' speed targets on one core, as ratios of times within this one run.

The yardstick is plain_min_sum.cpp. Its time leaves out quantising and interleaving, while ours is
that of the whole public call. The exit status is the number of targets missed.
"""

import functools
import math
import time

import numpy as np

import gpuldpc as gl
from gpuldpc._backends import cpu
from gpuldpc._support.hardware import processor_name

from .helpers.tables import print_ratios, print_table
from .helpers.timing import seconds_per_frame
from .helpers.works import ONE_CORE, load
from .yardsticks.peer_decoders import plain_min_sum

BATCH_BITS = 2**23
# The matrix, the channel, and the least multiple of the yardstick's speed.
WORKS = [
    ("N648_R12.qc", gl.AWGN.from_ebn0(2.5, 1 / 2), 2),
    ("SAVIN_4_8_1296.qc", gl.BSC(0.05), 2),
    ("5g:8448,25344", gl.AWGN.from_ebn0(0.6, 1 / 3), 2),
    ("DVB-S2_64800_32400.txt", gl.AWGN.from_ebn0(1.2, 1 / 2), 1.5),
    ("DVB-S2_16200_11880.txt", gl.AWGN.from_ebn0(2.8, 11 / 15), 1.5),
    ("AR4JA_4096_8192.qc", gl.AWGN.from_ebn0(1.8, 1 / 2), 1.5),
    ("SAVIN_3_6_1296.qc", gl.AWGN.from_ebn0(2.1, 1 / 2), 1.5),
    ("WIMAX_288_576.alist", gl.AWGN.from_ebn0(2.5, 1 / 2), 1.5),
    ("TANNER_155_64.qc", gl.AWGN.from_ebn0(3.5, 64 / 155), 1.5),
    ("CCSDS_64_128.alist", gl.AWGN.from_ebn0(4, 1 / 2), 1.5),
    ("Mackay_96.3.963.alist", gl.AWGN.from_ebn0(4, 1 / 2), 1.5),
    ("PEG_Reg_1008x504.alist", gl.AWGN.from_ebn0(2.3, 1 / 2), 1.5),
    ("MACKAY_504_1008.alist", gl.AWGN.from_ebn0(2.3, 1 / 2), 1.5),
    ("MACKAY_4000_8000.alist", gl.AWGN.from_ebn0(1.6, 1 / 2), 1.5),
    ("10GBPS-ETHERNET_1723_2048.alist", gl.AWGN.from_ebn0(4, 1723 / 2048), 1.5),
]


def against_the_yardstick(code, channel, repeats=9):
    """Returns the frames, and for us and the yardstick the seconds for a frame and the errors."""
    frames = max(4, BATCH_BITS // code.n // 32) * 32
    received = channel.transmit(np.zeros((frames, code.n), np.uint8), backend="cpu")
    decode, llrs = code.decode_llrs, received
    if isinstance(channel, gl.BSC):
        decode, llrs = code.decode, (1 - 2.0 * received) * math.log(1 / channel.p - 1)
    matrix, ours, theirs = code.parity_check_matrix(), math.inf, math.inf
    if len(code.punctured):
        llrs = np.zeros((frames, matrix.shape[1]), np.float32)
        llrs[:, np.setdiff1d(np.arange(matrix.shape[1]), code.punctured)] = received
    for _ in range(repeats):
        started = time.perf_counter()
        result = decode(received, gl.MinSum(), **ONE_CORE)
        ours = min(ours, time.perf_counter() - started)
        words, seconds = plain_min_sum(matrix, llrs)
        theirs = min(theirs, seconds)
    errors = [int(decoded.any(axis=1).sum()) for decoded in (result.codewords, words)]
    return frames, ours / frames, theirs / frames, *errors


def other_ratios(matrices):
    """Each with its name, its bounds and its value."""
    code, channel = load(matrices, WORKS[0][0]), WORKS[0][1]
    llrs = channel.transmit(np.zeros((BATCH_BITS // code.n, code.n), np.uint8), backend="cpu")
    calls = [
        functools.partial(code.decode_llrs, llrs, d, **ONE_CORE)
        for d in (gl.MinSum(), gl.SumProduct())
    ]
    rounds = [call().rounds.mean() for call in calls]
    calls.append(lambda: gl.simulate(code, channel, max_frames=8 * len(llrs), **ONE_CORE))
    min_sum, sum_product, simulated = seconds_per_frame(
        list(zip(calls, len(llrs) * np.array([1, 1, 8]), strict=True))
    )
    yield (
        "Time of a `SumProduct` round over a `MinSum` round",
        (None, 3),
        sum_product / min_sum * rounds[0] / rounds[1],
    )
    yield "Speed of a simulation over the decoder's own", (0.7, None), min_sum / simulated

    code, channel = load(matrices, WORKS[2][0]), WORKS[2][1]
    llrs = channel.transmit(np.zeros((256, code.n), np.uint8), backend="cpu")
    alone, together = seconds_per_frame(
        [
            (lambda: [code.decode_llrs(frame, **ONE_CORE) for frame in llrs], len(llrs)),
            (lambda: code.decode_llrs(llrs, **ONE_CORE), len(llrs)),
        ]
    )
    yield "Time of one 5G frame by itself over one in a batch", (None, 3), alone / together


def main(matrices, only=""):
    print(f"{processor_name()}, {cpu.CpuBackend(1)}\n")
    rows, misses = [], 0
    for name, channel, target in (work for work in WORKS if only in work[0]):
        code = load(matrices, name)
        frames, ours, theirs, *errors = against_the_yardstick(code, channel)
        misses += (missed := theirs / ours < target)
        noise = (
            f"p = {channel.p}" if isinstance(channel, gl.BSC) else f"sigma = {channel.sigma:.3f}"
        )
        speeds = (f"{code.n / seconds / 1e6:.0f}" for seconds in (ours, theirs))
        failures = f"{errors[0]} / {errors[1]} in {frames:,}"
        rows.append(
            [
                name.rsplit(".", 1)[0],
                noise,
                *speeds,
                f"{theirs / ours:.2f}",
                failures,
                f"{target}{' (missed)' * missed}",
            ]
        )
    print_table(["Code", "Noise", "Mbit/s", "Yardstick", "Ratio", "Frame errors", "Target"], rows)
    return misses + print_ratios("Ratio", [] if only else other_ratios(matrices))
