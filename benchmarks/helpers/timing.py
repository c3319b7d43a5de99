"""Times several pieces of work in turn, so that a change in the machine's speed meets them all."""

import time


def seconds_per_frame(works, repeats=9):
    """`works` are (call, frames). Gives the best time of each."""
    best = [float("inf")] * len(works)
    for _ in range(repeats + 1):
        for index, (call, frames) in enumerate(works):
            started = time.perf_counter()
            call()
            best[index] = min(best[index], (time.perf_counter() - started) / frames)
    return best
