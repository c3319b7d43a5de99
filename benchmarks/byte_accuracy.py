"""What min-sum in bytes costs against 16 bits: its loss in dB, and its error floor.

Both decode the same frames, near a frame error rate of 1e-3. Bytes then decode them again with
0.05 dB less noise, which gives the slope. The exit status is the number of targets missed.
"""

import math
from pathlib import Path

import gpuldpc as gl

from .helpers.tables import print_table
from .helpers.works import load

MOST_DECIBELS = 0.05
MOST_FLOOR = 1.5e-6
USUAL, BYTES = gl.MinSum(), gl.MinSum(precision=8)
FADING = {"modulation": "16qam", "fading": "fast"}
# The code, Eb/N0, the frames, and the rest of the channel.
LOSSES = []
FLOORS = [
    ("N648_R12.qc", 3.5, 10**7, {}),
    ("5g:8448,25344", 1.1, 10**6, {}),
    ("DVB-S2_64800_32400.txt", 1.4, 10**6, {}),
    ("5g:600,1200,qm=4", 8, 10**7, FADING),
]


def frame_errors(code, decoder, ebn0_db, frames, link):
    options = {"max_frames": frames, "backend": "cpu", "progress": False, **link}
    return gl.sweep(code, decoder, ebn0_db=ebn0_db, **options)[0].frame_errors


def loss(code, ebn0_db, frames, link):
    """Returns the frame errors in 16 bits and in bytes, and the dB that lie between them."""
    usual, in_bytes = (frame_errors(code, each, ebn0_db, frames, link) for each in (USUAL, BYTES))
    quieter = frame_errors(code, BYTES, ebn0_db + MOST_DECIBELS, frames, link)
    return (
        usual,
        in_bytes,
        MOST_DECIBELS * math.log(in_bytes / usual) / math.log(in_bytes / quieter),
    )


def _head(name, ebn0_db, frames, link):
    label = ", ".join([name if ":" in name else Path(name).stem, *link.values()])
    return [label, ebn0_db, f"{frames:,}"]


def main(matrices):
    header, rows, misses = ["Code", "Eb/N0 in dB", "Frames", "Errors in 16 bits", "In bytes"], [], 0
    for name, *point in LOSSES:
        *errors, decibels = loss(load(matrices, name), *point)
        misses += decibels > MOST_DECIBELS
        rows.append([*_head(name, *point), *errors, f"{decibels:+.3f}"])
    print_table([*header, "Loss in dB"], rows)

    rows = []
    for name, *point in FLOORS:
        errors = [frame_errors(load(matrices, name), each, *point) for each in (USUAL, BYTES)]
        rows.append([*_head(name, *point), *errors])
    print_table(header, rows)
    return misses + (rows[0][-1] > MOST_FLOOR * FLOORS[0][2])
