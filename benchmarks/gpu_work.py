"""Counts all that a GPU executes for one simulated frame, and models its speed. It needs no GPU.

The counts are exact: the warp instructions of NVRTC's PTX for compute_80, from the noise to the
counters. The speeds are a model, and no measurement. They take two of these instructions a clock on
each multiprocessor, and leave out latency, barriers and memory. The exit status is the number of
missed targets. GPULDPC_TEST_CIRCUITS names the folder for a row on IBM's circuit of 72 qubits.
"""

import functools
import json as json_module
import os
from collections.abc import Callable
from typing import NamedTuple

import gpuldpc as gl
from gpuldpc._cli.names import code_named
from tests import emulator

from .helpers.counting import PHASES, counting, instructions_by_phase, resident_warps
from .helpers.tables import print_table
from .helpers.works import bicycle_circuit, chosen

# Multiprocessors times the boost clock in Hz.
CLOCKS = {"A100": 108 * 1.41e9, "H100 SXM": 132 * 1.98e9}
DEVICES = {"T4": emulator.T4, "A100": emulator.A100}


class Work(NamedTuple):
    name: str
    settings: str
    prepare: Callable
    """Returns the bits of a frame, and a call that does so many frames on the GPU."""
    frames: int
    """Enough for the mean to settle within about 2%."""
    most_instructions: int | None = None


def simulation(code, decoder, frames, most=None, name=None, **level):
    def prepare():
        built = code_named(code)
        options = {"backend": "cuda", "progress": False, **level}
        return built.n, lambda frames: gl.sweep(built, decoder, max_frames=frames, **options)

    settings = ", ".join([type(decoder).__name__, *(f"{k}={v}" for k, v in level.items())])
    return Work(name or code, settings, prepare, frames, most)


def surface_code():
    import stim

    noise = {"after_clifford_depolarization": 0.003, "before_measure_flip_probability": 0.003}
    circuit = stim.Circuit.generated("surface_code:rotated_memory_z", distance=9, rounds=9, **noise)
    return shots_of(circuit)


def shots_of(circuit):
    """Stim makes the events, so only decoding is counted. The bits are the detectors."""
    model = gl.ErrorModel.from_dem(circuit, "basis")
    events = functools.cache(circuit.compile_detector_sampler(seed=1).sample)
    return model.num_detectors, lambda shots: model.decode(events(shots), backend="cuda")


SEQUENTIAL, BYTES = gl.GenFlip(mode="sequential"), gl.MinSum(precision=8)
WORKS = [
    simulation("wifi:648,1/2", gl.MinSum(), 1024, 9_500, ebn0_db=2.5),
    simulation("wifi:1944,1/2", gl.MinSum(), 512, 38_000, ebn0_db=2),
    simulation("5g:8448,25344", gl.MinSum(), 64, 950_000, ebn0_db=0.7),
    simulation("wifi:648,1/2", BYTES, 2048, name="wifi:648,1/2 in bytes", ebn0_db=2.5),
    simulation("wifi:1944,1/2", BYTES, 1024, name="wifi:1944,1/2 in bytes", ebn0_db=2),
    simulation("5g:8448,25344", BYTES, 128, name="5g:8448,25344 in bytes", ebn0_db=0.7),
    simulation(
        "5g:600,1200,qm=4", gl.MinSum(), 512, ebn0_db=6.5, modulation="16qam", fading="fast"
    ),
    simulation("spielman:1024", gl.GenFlip(), 8192, 2_655, p=0.01),
    simulation("spielman:1024", SEQUENTIAL, 8192, name="spielman:1024 sequential", p=0.01),
    Work("surface code, d = 9", "Relay, basis, p=0.003", surface_code, 512),
]


def row_of(work):
    bits, run = work.prepare()
    phases = instructions_by_phase(functools.partial(run, work.frames), emulator.A100)
    instructions = phases.total() / work.frames
    row = {
        "work": work.name,
        "settings": work.settings,
        "frames": work.frames,
        "ptx_instructions": round(instructions),
        "at_most": work.most_instructions,
        "split": {name: round(phases[name] / phases.total(), 3) for name in [*PHASES, "Other"]},
        "kernels": {},
        "resident_warps": {},
        "modelled_gbit_per_second": {
            name: round(bits * 2 * clocks / instructions / 1e9, 1)
            for name, clocks in CLOCKS.items()
        },
    }
    for name, model in DEVICES.items():
        with counting(model) as (machine, _):
            machine.skips = lambda launch: True
            run(work.frames)
        (launch, *_) = (each for each in machine.launches if "pack" not in each.kernel)
        row["kernels"][name] = launch.kernel
        row["resident_warps"][name] = resident_warps(launch, model)
    return row


def main(names=("all",), *, json=False):
    works = list(WORKS)
    if folder := os.environ.get("GPULDPC_TEST_CIRCUITS"):
        prepare = functools.partial(shots_of, bicycle_circuit(folder, 72, 0.001))
        works.append(Work("bicycle_72_12_6", "Relay, basis, p=0.001", prepare, 1024))
    named = [chosen(works, lambda work, name=name: name in ("all", work.name)) for name in names]
    works = [work for work in works if any(work in some for some in named)]
    emulator.install()
    rows = list(map(row_of, works))
    if json:
        print(json_module.dumps(rows, indent=1))
    else:
        print_rows(rows)
    return sum(row["ptx_instructions"] > (row["at_most"] or float("inf")) for row in rows)


def print_rows(rows):
    def joined(values, form):
        return " / ".join(format(value, form) for value in values.values())

    header = ["Work", "Settings", "PTX instructions", "At most", " / ".join([*PHASES, "Other"])]
    header += [f"Warps: {' / '.join(DEVICES)}", f"Modelled Gbit/s: {' / '.join(CLOCKS)}"]
    print("The speeds are a model, not a measurement.\n")
    print_table(
        header,
        [
            [
                f"`{row['work']}`",
                row["settings"],
                f"{row['ptx_instructions']:,}",
                f"{row['at_most']:,}" if row["at_most"] else "-",
                joined(row["split"], ".0%"),
                joined(row["resident_warps"], "d"),
                joined(row["modelled_gbit_per_second"], ",g"),
            ]
            for row in rows
        ],
    )
