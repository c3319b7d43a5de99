"""The rounds that tiles run for a frame, beside those that it needs.

These are counts, not times. The CUDA rows come from the kernels on an emulated T4 that is cut down
to two multiprocessors.
"""

from pathlib import Path

import gpuldpc as gl
from gpuldpc._backends import cpu, cuda
from tests import emulator
from tests.support import rounds_run_and_needed

from .helpers.tables import print_table

WORKS = ("MACKAY_4000_8000.alist", 0.05), ("SAVIN_4_8_1296.qc", 0.03), ("SAVIN_4_8_1296.qc", 0.04)


def main(matrices):
    emulator.install()
    rows = []
    with emulator.plugged_in(emulator.T4.scaled_down()):
        for file, p in WORKS:
            code = gl.LDPCCode.load(Path(matrices, file))
            for backend, frames in (cpu.CpuBackend(1), 2**14), (cuda.open_backend(0), 2**10):
                run, needed = rounds_run_and_needed(backend, code, None, p, frames)
                where = cuda.last_path(0) if backend.name == "cuda" else backend
                rows.append(
                    [
                        Path(file).stem,
                        p,
                        where,
                        *(f"{x:.1f}" for x in (needed, run)),
                        f"{run / needed:.2f}",
                    ]
                )
    print_table(["Code, default GDBF", "p", "Where", "Rounds needed", "Rounds run", "Ratio"], rows)
