"""What min-sum in bytes costs against 16 bits: its loss in dB, and its error floor.

Both decode the same frames, near a frame error rate of 1e-3. Bytes then decode them again with
0.05 dB less noise, which gives the slope. It takes about twenty minutes on two cores.
The exit status is the number of targets missed.
"""

import math
from pathlib import Path

import gpuldpc as gl

from .helpers.tables import print_table
from .helpers.works import load

MOST_DECIBELS = 0.05
MOST_FLOORS = 1e-6, 1.5e-6  # in 16 bits and in bytes, on the first of FLOORS
USUAL, BYTES = gl.MinSum(), gl.MinSum(precision=8)
FADING = {"modulation": "16qam", "fading": "fast"}
# The code, Eb/N0, the frames, and the rest of the channel.
LOSSES = [
    ("N648_R12.qc", 2.3, 10**6, {}),
    ("5g:8448,25344", 0.6, 200_000, {}),
    ("5g:8448,11264", 2.45, 200_000, {}),
    ("DVB-S2_64800_32400.txt", 1.2, 200_000, {}),
    ("DVB-S2_16200_10800.txt", 2.05, 200_000, {}),
    ("DVB-S2_16200_11880.txt", 2.55, 200_000, {}),
    ("AR4JA_4096_8192.qc", 1.6, 500_000, {}),
    ("SAVIN_4_8_1296.qc", 2.65, 10**6, {}),
    ("SAVIN_3_6_1296.qc", 2.25, 10**6, {}),
    ("WIMAX_288_576.alist", 2.55, 10**6, {}),
    ("TANNER_155_64.qc", 3.7, 10**7, {}),
    ("CCSDS_64_128.alist", 4.3, 10**7, {}),
    ("Mackay_96.3.963.alist", 4.2, 10**7, {}),
    ("PEG_Reg_1008x504.alist", 2.4, 10**6, {}),
    ("MACKAY_504_1008.alist", 2.4, 10**6, {}),
    ("MACKAY_4000_8000.alist", 1.7, 500_000, {}),
    ("10GBPS-ETHERNET_1723_2048.alist", 3.9, 10**6, {}),
    ("5g:600,1200,qm=4", 6.6, 10**6, FADING),
]
FLOORS = [
    ("N648_R12.qc", 3.5, 10**7, {}),
    ("5g:8448,25344", 0.9, 10**6, {}),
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
    rates = (errors / FLOORS[0][2] for errors in rows[0][-2:])
    return misses + sum(rate > most for rate, most in zip(rates, MOST_FLOORS, strict=True))
