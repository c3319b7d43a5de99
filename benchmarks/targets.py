"""The flipping decoders' speed targets on the CPU, as ratios of times within this one run.

GPULDPC_CPU_WIDTH narrows the vectors, the yardstick's too. The exit status is the number of
targets missed.
"""

import contextlib
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import gpuldpc as gl
from gpuldpc._backends import cpu
from gpuldpc._support.hardware import processor_name

from .helpers.tables import print_ratios, print_table
from .helpers.timing import seconds_per_frame
from .helpers.works import BATCH_BITS, decoding, encoding, received, spielman
from .yardsticks.syndrome_pass import SyndromePass, spielman_shapes

SAVIN_GDBF = gl.GDBF(alpha=1, momentum=(4, 2, 1), probability=1)


def against_a_syndrome_pass(matrices):
    """Each with its name, its target, the code's length and shapes, and the work."""
    is_wide = "avx512" in cpu.CpuBackend(1).widths
    small, middle, *gdbf = (6, 4, 70, 140) if is_wide else (9, 6, 90, 180)
    for k, label, *targets in (
        (1024, 1024, small, small),
        (16384, 16384, middle, None),
        (2**20, "2^20", 8, 8),
    ):
        for mode, target in zip(("parallel", "sequential"), targets, strict=True):
            work = decoding(spielman(k), gl.GenFlip(mode=mode))
            yield f"Spielman k = {label}, p = 0.01, {mode}", target, 4 * k, spielman_shapes(k), work
    yield "Spielman k = 1024, encoding", 3, 4096, spielman_shapes(1024), encoding(spielman(1024))
    if matrices:
        savin = gl.LDPCCode.load(Path(matrices, "SAVIN_4_8_1296.qc"))
        for p, target in zip((0.03, 0.04), gdbf, strict=True):
            work = decoding(savin, SAVIN_GDBF, p, 2**16)
            yield f"Savin (4,8), GDBF, p = {p}", target, 1296, [(0, 1296, 648, 4)], work


@contextlib.contextmanager
def forced_width(width):
    os.environ[cpu.WIDTH_VARIABLE] = width
    yield
    del os.environ[cpu.WIDTH_VARIABLE]


def at_width(width, work):
    return forced_width(width)(work[0]), work[1]


def repeated(call, times=20):
    return lambda: [call() for _ in range(times)], times


def side_by_side(units):
    pool = ThreadPoolExecutor(len(units))
    return lambda: list(pool.map(SyndromePass.__call__, units)), sum(unit.frames for unit in units)


def other_ratios():
    """Each with its name, its bounds and its value."""
    code = spielman(1024)
    packed, unpacked = decoding(code), received(code, 0.01, BATCH_BITS // code.n, packed=False)
    frames, unit = len(unpacked), SyndromePass(4096, spielman_shapes(1024))
    one, two, as_bytes, read, single, batch, pass_alone, pass_paired = seconds_per_frame(
        [
            packed,
            decoding(code, threads=2),
            decoding(code, packed=False),
            (lambda: np.bitwise_or.reduce(unpacked.view(np.uint64), axis=None), frames),
            repeated(decoding(code, frames=1)[0]),
            repeated(decoding(code, frames=512)[0]),
            (unit, unit.frames),
            side_by_side([unit, SyndromePass(4096, spielman_shapes(1024))]),
        ],
        repeats=60,
    )
    if cpu.available_threads() > 1:
        yield "Speed of two threads over one", (1.8, None), one / two
        yield "The same for the syndrome pass", (None, None), pass_alone / pass_paired
    if {"avx2", "avx512"} <= set(cpu.CpuBackend(1).widths):
        wide, narrow = seconds_per_frame([at_width(name, packed) for name in ("avx512", "avx2")])
        yield "Speed of AVX2 over AVX-512", (0.45, None), wide / narrow
    short, long = seconds_per_frame([packed, decoding(spielman(2**20))], 30)
    yield "Time of a bit at k = 2^20 over one at k = 1024", (None, 2.5), long / short / 1024
    yield "Extra time of a byte a bit, in reads of the input", (None, 2), (as_bytes - one) / read
    yield "Time of a batch of 1 over a batch of 512", (None, 0.5), single / batch


def _beside_a_pass(n, shapes, work):
    unit = SyndromePass(n, shapes)
    return seconds_per_frame([work, (unit, unit.frames)], 2 if n > 2**20 else 20)


def main(matrices=None):
    print(f"{processor_name()}, {cpu.CpuBackend(1)}\n")
    rows, misses = [], 0
    works = list(against_a_syndrome_pass(matrices))
    # A shared machine has slow spells of seconds, so each work gets several turns.
    turns = [[_beside_a_pass(*work[2:]) for work in works] for _ in range(5)]
    for (name, target, n, *_), (ours, floor) in zip(
        works, np.min(turns, axis=0).tolist(), strict=True
    ):
        misses += (missed := target is not None and ours / floor > target)
        speeds = f"{n / ours / 1e9:.3g}", f"{n / floor / 1e9:.3g}"
        rows.append(
            [name, *speeds, f"{ours / floor:.1f}", f"{target or '-'}{' (missed)' * missed}"]
        )
    print_table(["Work", "Gbit/s", "Syndrome pass, Gbit/s", "Passes", "Target"], rows)

    return misses + print_ratios("Spielman k = 1024, p = 0.01", other_ratios())
