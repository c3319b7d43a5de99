"""gpuldpc beside its peers: one run, one matrix, the same noise, one thread each.

    python -m benchmarks.peers [PICTURE [SECONDS_EACH]]

Sionna takes part if it is installed: pip install torch==2.13.0 sionna-no-rt
All take and give one byte for each bit. Slow decoders get through only the first frames.
"""

import sys
import time

import numpy as np
from matplotlib.figure import Figure

import gpuldpc as gl
from gpuldpc._reports.plot import line_style
from gpuldpc._simulation.point import exact_interval
from gpuldpc._support.hardware import processor_name

from .floor import SyndromePass
from .peer_decoders import peers
from .tables import print_table
from .timing import seconds_per_frame

N, BIT_DEGREE, CHECK_DEGREE = 1296, 4, 8
CROSSOVERS = 0.01, 0.03, 0.05
FRAMES = 2**18


def ours(code):
    def decoding(decoder):
        return lambda words: code.decode(words, decoder, backend="cpu", threads=1).codewords

    decoders = {
        "gpuldpc Gen-Flip": gl.GenFlip(),
        "gpuldpc Gallager B": gl.Gallager(variant="B"),
        "gpuldpc GDBF": code.default_decoder,
    }
    return {name: (decoding(decoder), 16384) for name, decoder in decoders.items()}


def race(decode, batch, sent, received, seconds):
    """Frames, frame errors, and the bits a second of the best call."""
    decode(received[: batch // 8])
    frames, errors, times = 0, 0, []
    while frames < len(sent) and (sum(times) < seconds or len(times) < 3):
        chunk = slice(frames, frames + batch)
        started = time.perf_counter()
        decoded = decode(received[chunk])
        times.append(time.perf_counter() - started)
        errors += int((decoded != sent[chunk]).any(axis=1).sum())
        frames += batch
    return frames, errors, N * batch / min(times)


def draw(results, limit, path):
    figure = Figure(figsize=(9, 4), dpi=120, layout="constrained")
    for axes, p in zip(figure.subplots(1, len(CROSSOVERS), sharey=True), CROSSOVERS, strict=True):
        for index, (name, by_p) in enumerate(results.items()):
            frames, errors, speed = by_p[p]
            low, high = exact_interval(errors, frames)
            rate = errors / frames or high
            style = line_style(index) | {"linestyle": "none", "markersize": 6}
            spread = [[rate - low if errors else rate * 0.7], [high - rate]]
            axes.errorbar(speed, rate, spread, uplims=not errors, **style)
            axes.plot([], [], label=name, **style)
        axes.axvline(limit, color="grey", linestyle=":", label="one syndrome pass")
        axes.set(xscale="log", yscale="log", title=f"p = {p}", xlabel="Coded bits a second")
        axes.grid(color="0.9")
    figure.axes[0].set_ylabel("Frame error rate (arrows: upper bounds)")
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    figure.savefig(path)


def main(picture="peers.png", seconds=5):
    code = gl.LDPCCode.regular(N, BIT_DEGREE, CHECK_DEGREE)
    sent = code.encode(np.random.default_rng(0).integers(2, size=(FRAMES, code.k), dtype=np.uint8))
    results = {}
    for p in CROSSOVERS:
        received = gl.BSC(p).transmit(sent)
        for name, (decode, batch) in (ours(code) | peers(code.parity_check_matrix(), p)).items():
            results.setdefault(name, {})[p] = race(decode, batch, sent, received, float(seconds))
    unit = SyndromePass(N, [(0, N, N * BIT_DEGREE // CHECK_DEGREE, BIT_DEGREE)])
    limit = N / seconds_per_frame([(unit, unit.frames)])[0]

    def cells(frames, errors, speed):
        fer = f"{errors / frames:.1e}" if errors else f"0 in {frames:,}"
        return f"{float(f'{speed / 1e6:.2g}'):,g}", fer

    print(f"{processor_name()}; one syndrome pass: {limit / 1e9:.3g} Gbit/s\n")
    header = [title for p in CROSSOVERS for title in (f"Mbit/s, p = {p}", "FER")]
    rows = [[name, *(c for p in by_p for c in cells(*by_p[p]))] for name, by_p in results.items()]
    print_table(["Decoder", *header], rows)
    draw(results, limit, picture)


if __name__ == "__main__":
    main(*sys.argv[1:])
