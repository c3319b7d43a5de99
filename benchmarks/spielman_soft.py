"""What soft decoding gains on Spielman's code at k = 1024, by degree, and what it costs."""

import gpuldpc as gl
from gpuldpc._support.hardware import processor_name

from .helpers.tables import print_table

TARGET = 1e-2
DECODERS = {"GenFlip()": gl.GenFlip(), "MinSum()": gl.MinSum(), "SumProduct()": gl.SumProduct()}


def last_good(code, decoder, good, bad, channel_of):
    """Bisects for the level of noise at which the frame error rate reaches the target."""
    for _ in range(7):
        middle = (good + bad) / 2
        point = gl.simulate(
            code, channel_of(middle), decoder, max_errors=30, max_frames=3000, backend="cpu"
        )
        good, bad = (good, middle) if point.fer > TARGET else (middle, bad)
    return good


def main():
    rows = []
    for degree in 3, 4, 6, 8:
        code = gl.SpielmanCode(1024, degree)
        for name, decoder in DECODERS.items():
            p = last_good(code, decoder, 0, 0.128, gl.BSC)
            db = None
            if decoder != gl.GenFlip():
                db = last_good(code, decoder, 12.8, 0, lambda db: gl.AWGN.from_ebn0(db, 1 / 4))
            point = gl.simulate(code, gl.BSC(p), decoder, max_seconds=0.3, backend="cpu", threads=1)
            speed = float(f"{point.frames_per_second * code.n / 1e6:.2g}")
            rows.append([degree, f"`{name}`", f"{p:.3f}", f"{speed:,g}", f"{db:.1f}" if db else ""])
    print(f"{processor_name()}\n")
    print_table(["Degree", "Decoder", "p", "Mbit/s at that p", "Eb/N0 in dB"], rows)
