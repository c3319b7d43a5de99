"""Plots the time for a bit against k, and for a codeword against the batch."""

from matplotlib.figure import Figure

import gpuldpc as gl
from gpuldpc._reports.plot import line_style

from .helpers.timing import seconds_per_frame
from .helpers.works import decoding, encoding, spielman

SIZES = [2**power for power in range(6, 21)]
BATCHES = [2**power for power in range(16)]
MODES = "parallel", "sequential"


def main(picture="scaling.png"):
    figure = Figure(figsize=(9, 3.6), dpi=120, layout="constrained")
    by_size, by_batch = figure.subplots(1, 2)
    works = {mode: lambda code, mode=mode: decoding(code, gl.GenFlip(mode=mode)) for mode in MODES}
    for index, (name, work) in enumerate((works | {"encoding": encoding}).items()):
        times = seconds_per_frame([work(spielman(k)) for k in SIZES])
        per_bit = [1e12 * time / (4 * k) for k, time in zip(SIZES, times, strict=True)]
        by_size.plot(SIZES, per_bit, label=name, **line_style(index))
    for index, mode in enumerate(MODES):
        batches = [decoding(spielman(1024), gl.GenFlip(mode=mode), frames=size) for size in BATCHES]
        times = [1e6 * min(seconds_per_frame([batch], 15)) for batch in batches]
        by_batch.plot(BATCHES, times, label=mode, **line_style(index))

    by_size.set(xlabel="Message length k", ylabel="Picoseconds for a coded bit", ylim=(0, None))
    by_batch.set(
        xlabel="Frames in a call, k = 1024", ylabel="Microseconds for a codeword", yscale="log"
    )
    for axes in by_size, by_batch:
        axes.set_xscale("log", base=2)
        axes.grid(color="0.9")
        axes.legend(frameon=False)
    figure.suptitle("Spielman's code at p = 0.01, packed, on one core")
    figure.savefig(picture)
