"""What the compiler made of the CUDA kernels, and the bound that follows. It needs no GPU.

Registers and instructions come from NVRTC's output. Barriers, bank conflicts and memory
transactions come from the programs that the kernels run. Nothing here is timed on a device.
"""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import gpuldpc as gl
from gpuldpc._backends.cuda import geometry
from gpuldpc._backends.cuda.paths import Limits
from gpuldpc._codes.code import decoding_task
from gpuldpc._compiler import compile_task
from tests.emulator.cross_compile import ARCHITECTURES, cross_compile

from .helpers.sass import count, instructions, loops
from .helpers.soft_kernels import (
    instructions_per_edge_and_frame,
    report_soft_model,
    report_soft_programs,
)
from .helpers.tables import print_table

KB = 1024
DEGREE = 8
# Shared memory and threads of one multiprocessor.
MULTIPROCESSORS = {
    70: (96 * KB, 2048),
    75: (64 * KB, 1024),
    80: (164 * KB, 2048),
    86: (100 * KB, 1536),
    89: (100 * KB, 1536),
    90: (228 * KB, 2048),
    100: (228 * KB, 2048),
    120: (100 * KB, 1536),
}
# Architecture, multiprocessors, boost clock in Hz, and memory bandwidth in bytes a second.
DEVICES = {"A100": (80, 108, 1.41e9, 1555e9), "H100 SXM": (90, 132, 1.98e9, 3352e9)}
MODES = "parallel", "sequential"


def instructions_per_edge(cubin):
    """Of the degree-8 loops: (parities, counting, flipping). Loop overhead is included."""
    whole = instructions(cubin)
    found = [whole[first : last + 1] for first, last in loops(whole)]
    parity = min(
        (code for code in found if count(code, r"LDG.*\.128") == 2 and not count(code, "ATOM|RED")),
        key=len,
    )
    vote = min(
        (code for code in found if count(code, r"(ATOM|RED).*XOR") == DEGREE),
        key=lambda code: (-count(code, r"LDG.*\.128"), len(code)),
    )
    # The branch that skips a bit which does not flip splits the loop in two.
    toggles = [at for at, step in enumerate(vote) if count([step], r"(ATOM|RED).*XOR")]
    skip = max(at for at in range(toggles[0]) if vote[at][0].startswith("BRA"))
    flipping = toggles[-1] - skip
    return len(parity) / DEGREE, (len(vote) - flipping) / DEGREE, flipping / DEGREE


def decoding_job(mode, k=1024, target=geometry.IN_SHARED):
    return compile_task(decoding_task(gl.SpielmanCode(k), gl.GenFlip(mode=mode)), target)


def occupancy(architecture, registers, mode):
    shared_memory, most_threads = MULTIPROCESSORS[architecture]
    shape = geometry.shared_shape(decoding_job(mode), 32, Limits(1, 0, shared_memory, 0))
    reserved = KB if architecture >= 80 else 0
    warps_by_registers = 16384 // (-(-registers // 8) * 256) * 4
    blocks = min(
        shared_memory // (shape.shared_bytes + reserved),
        most_threads // shape.threads,
        warps_by_registers * 32 // shape.threads,
    )
    return blocks * shape.threads / most_threads


def first_step_runs(program):
    at, runs = program.words[6:8]
    return program.words[at : at + 6 * runs].reshape(runs, 6)


def warp_addresses(program, row_bytes):
    """For each edge of the first step, the byte that each thread of a warp reads."""
    edges = [program.words[run[3] : run[3] + run[0] * run[1]] for run in first_step_runs(program)]
    return (np.concatenate(edges) >> 5)[:, None] * row_bytes + 4 * np.arange(32)


def most_alike(values):
    return max(np.unique(row, return_counts=True)[1].max() for row in values)


def report_programs():
    rows = []
    for mode in MODES:
        tiles = decoding_job(mode)
        program = tiles.program
        large = decoding_job(mode, 16384, geometry.IN_GLOBAL).program
        lines = warp_addresses(large, row_bytes=4 * 32) // 128
        transposing = 4 * (np.arange(32)[:, None] + geometry.PADDED_ROW * np.arange(32))
        banks = np.vstack([warp_addresses(program, 1), transposing]) // 4 % 32
        barriers = 2 + int(first_step_runs(program)[:, 4].sum())
        transactions = max(len(set(row)) for row in lines)
        rows.append(
            [mode, geometry.shared_tile_bytes(tiles), barriers, most_alike(banks), transactions]
        )
    header = "shared bytes, k=1024", "barriers a round", "threads a bank", "lines a load, k=16384"
    print_table(["mode", *header], rows)


def work_per_tile(mode, p=0.01, tiles=64):
    """Rows times edges that a tile of 32 frames takes: (parities, counting, flipping).

    The model takes the inner levels to see no errors.
    """
    program = decoding_job(mode).program
    counted = flipped = 0
    for k, y_p in (2048, p), (1024, 0):
        graph = gl.Graph.expander(k, k // 2, DEGREE)
        x = gl.BSC(p).transmit(np.zeros((tiles, 32, k), np.uint8), seed=1)
        y = gl.BSC(y_p).transmit(np.zeros((tiles, 32, k // 2), np.uint8), seed=2)
        before, running = x, np.ones(tiles, bool)
        for done in range(1, 51):
            result = gl.gen_flip(graph, x, y, gl.GenFlip(mode=mode, max_rounds=done), backend="cpu")
            rows = (result.bits != before).reshape(tiles, 32, -1, 32).any(axis=(1, 3)).sum(axis=1)
            counted += running.sum() * k // 32 * DEGREE
            flipped += rows.sum() * DEGREE
            running &= result.unsatisfied.any(axis=1) & ((rows > 0) | (done < 4))
            before = result.bits
    return program.edges, counted / tiles, flipped / tiles


def report_model(per_edge):
    """Shared memory serves a warp a clock, and the integer pipes take two warps a clock."""
    rows = []
    for name, (architecture, multiprocessors, clock, bandwidth) in DEVICES.items():
        for mode in MODES if (architecture, "shared_tile_lifted") in per_edge else ():
            parities, counted, flipped = work = work_per_tile(mode)
            transposed = (4096 + 1024) // 32
            issued = np.dot(work, per_edge[architecture, "shared_tile_lifted"]) + 10 * transposed
            accesses = 1.25 * (parities + counted) + 2 * flipped + 2 * transposed
            bits = 32 * 4096 * multiprocessors * clock
            limits = bits / (issued / 2), bits / accesses, bandwidth * 8 / 1.25
            rows.append([name, mode, *(f"{limit / 1e12:.1f}" for limit in limits)])
    print("A model, not a measurement: upper bounds in coded Tbit/s at k=1024, p=0.01.\n")
    print_table(["device", "mode", "by instructions", "by shared memory", "by bandwidth"], rows)


def report_global_model(per_edge):
    """Takes the same work for a bit, with every row read from the L2 cache or from memory."""
    rows = []
    for name, (architecture, multiprocessors, clock, bandwidth) in DEVICES.items():
        if costs := per_edge.get((architecture, "global_tile_lifted")):
            parities, counted, flipped = work = work_per_tile("parallel")
            issued = np.dot(work, costs) + 10 * (4096 + 1024) // 32
            moved = 128 * (parities + counted + 2 * flipped)
            limits = 32 * 4096 * np.array([2 * multiprocessors * clock / issued, bandwidth / moved])
            rows.append([name, *(f"{limit / 1e12:.2f}" for limit in limits)])
    print("A model of global_tile, in coded Tbit/s at p=0.01.\n")
    print_table(["device", "by instructions", "by bandwidth, if no row is cached"], rows)


def main(architectures=ARCHITECTURES):
    rows, per_edge = [], {}
    with tempfile.TemporaryDirectory() as root, ThreadPoolExecutor(2) as pool:
        directories = [tempfile.mkdtemp(dir=root) for _ in architectures]
        reports = pool.map(cross_compile, architectures, directories)
        for architecture, directory, report in zip(
            architectures, directories, reports, strict=True
        ):
            for name, facts in report["kernels"].items():
                row = [f"sm_{architecture}", name, facts["registers"], facts["local_bytes"], "", ""]
                # nvdisasm 13 no longer reads sm_70.
                if name.endswith(("lifted", "gen_flip")) and architecture > 70:
                    costs = instructions_per_edge(Path(directory, f"{name}.cubin"))
                    row[4] = " / ".join(f"{cost:.1f}" for cost in costs)
                    per_edge[architecture, name] = costs
                if name.endswith("min_sum") and architecture > 70:
                    costs = instructions_per_edge_and_frame(Path(directory, f"{name}.cubin"))
                    per_edge[architecture, name] = costs
                    row[4] = ", ".join(f"{cost:.1f} at {degree}" for degree, cost in costs.items())
                if name == "shared_tile_lifted":
                    shares = (occupancy(architecture, facts["registers"], mode) for mode in MODES)
                    row[5] = " / ".join(f"{share:.0%}" for share in shares)
                rows.append(row)
    header = "instructions an edge (parity / count / flip; soft: by degree)", "occupancy by mode"
    print_table(["", "kernel", "registers", "spilled bytes", *header], rows)
    report_programs()
    report_soft_programs()
    report_model(per_edge)
    report_global_model(per_edge)
    report_soft_model(per_edge, DEVICES)
