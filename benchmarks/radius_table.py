"""Proved radius, lightest known failure, and the weight at which 1 frame in 1000 fails.

python -m benchmarks.radius_table [SECONDS_FOR_EACH_SEARCH]
"""

import bisect
import sys

import gpuldpc as gl

from .tables import print_table

SIZES = 64, 256, 1024, 4096, 16384, 65536
DEGREES = 5, 6, 8, 12
FRAMES = 20_000


def weight_at_one_in_a_thousand(code):
    """By bisection, so it takes the failure rate to rise with the weight."""

    def fails_often(weight):
        limits = {"max_frames": FRAMES, "max_errors": FRAMES // 1000}
        return gl.simulate(code, gl.FixedWeight(weight), **limits).fer >= 1e-3

    return bisect.bisect_left(range(code.n // 16), True, key=fails_often)


def main(seconds=10):
    rows = []
    for k in SIZES:
        rows.append(row := [f"{k:,}"])
        for degree in DEGREES:
            code = gl.SpielmanCode(k, degree)
            radius = gl.correction_radius(code, max_seconds=float(seconds))
            found = len(radius.failing_pattern) if radius.failing_pattern else "-"
            row.append(f"{radius.proved} / {found} / {weight_at_one_in_a_thousand(code):,}")
    print_table(["k", *(f"Degree {degree}" for degree in DEGREES)], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
