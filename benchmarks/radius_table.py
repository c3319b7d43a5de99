"""Proved radius, lightest known failure, and the weight at which 1 frame in 1000 fails."""

import bisect

import numpy as np

import gpuldpc as gl
from gpuldpc._analysis.trapping_sets import growing_sets
from gpuldpc._construction.spielman import reduction_graph

from .helpers.tables import print_table

SIZES = 64, 256, 1024, 4096, 16384, 65536
DEGREES = 5, 6, 8, 12
FRAMES = 20_000


def weight_at_one_in_a_thousand(code):
    """By bisection, so it takes the failure rate to rise with the weight."""

    def fails_often(weight):
        limits = {"max_frames": FRAMES, "max_errors": FRAMES // 1000}
        return gl.simulate(code, gl.FixedWeight(weight), **limits).fer >= 1e-3

    return bisect.bisect_left(range(code.n // 16), True, key=fails_often)


def most_the_theorem_promises(k, degree=8):
    """It covers no more errors than the size up to which all sets expand by 7/8 of the degree."""
    matrix = reduction_graph(k, degree, 0).to_scipy().tocsc()
    checks = matrix.indices.reshape(k, -1)
    for sets in growing_sets(matrix, 8192, np.random.default_rng(0)):
        reached = np.sort(checks[sets].reshape(len(sets), -1))
        if 8 * (1 + (np.diff(reached) > 0).sum(axis=1).min()) < 7 * reached.shape[1]:
            return sets.shape[1] - 1
    return k


def main(seconds=10.0):
    rows = []
    for k in SIZES:
        rows.append(row := [f"{k:,}"])
        for degree in DEGREES:
            code = gl.SpielmanCode(k, degree)
            radius = gl.correction_radius(code, max_seconds=seconds)
            found = len(radius.failing_pattern) if radius.failing_pattern else "-"
            row.append(f"{radius.proved} / {found} / {weight_at_one_in_a_thousand(code):,}")
        row.append(f"at most {most_the_theorem_promises(k)}")
    print_table(["k", *(f"Degree {degree}" for degree in DEGREES), "Theorem, degree 8"], rows)
