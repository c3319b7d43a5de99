"""The soft decoders' part of the kernel report. Nothing here is timed on a device."""

import numpy as np

import gpuldpc as gl
from gpuldpc._backends.cuda import geometry
from gpuldpc._codes.code import decoding_task
from gpuldpc._compiler import compile_task
from gpuldpc._compiler.soft.gpu_program import slot_in_group

from .sass import instructions, loops, shortest_turn
from .tables import print_table

DEGREES = 4, 7, 10, 19
CODES = {"wifi:648,1/2": 2.5, "wifi:1944,1/2": 2, "5g:8448,25344": 0.7}


def instructions_per_edge_and_frame(cubin):
    """By degree: a warp's whole turn for a group of checks, known by its one comparison an edge."""
    code = instructions(cubin)
    turns = {
        degree: min(
            shortest_turn(code, loop, r"HSET2.*EQ", degree)
            for loop in loops(code)
            if loop[1] - loop[0] > 1000
        )
        for degree in DEGREES
    }
    return {degree: turn / degree / 2 for degree, turn in turns.items() if np.isfinite(turn)}


def groups_of(code):
    """Yields each group's table of byte offsets, by edge and thread."""
    words = compile_task(decoding_task(code, gl.MinSum()), geometry.IN_GLOBAL).program.words
    edges_at, groups_at, groups = words[[4, 6, 7]]
    for checks, degree, first, _ in words[groups_at : groups_at + 4 * groups].reshape(-1, 4):
        edges, lanes = np.mgrid[:degree, :checks]
        yield words[edges_at + first + slot_in_group(int(degree), lanes, edges)]


def threads_on_one_bank(code):
    return max(np.bincount(row // 4 % 32).max() for group in groups_of(code) for row in group)


def report_soft_programs():
    rows = []
    for name in CODES:
        code = gl.LDPCCode.standard(name)
        job = compile_task(decoding_task(code, gl.MinSum()), geometry.IN_GLOBAL).job
        used = code.parity_check_matrix().nnz / (job.notes_cell - job.messages_cell)
        sizes = 4 * job.messages_cell, 4 * job.notes_cell
        rows.append([name, *sizes, threads_on_one_bank(code), f"{used:.0%}"])
    print_table(
        ["code", "bytes of sums", "with messages", "threads a bank", "threads at work"], rows
    )


def report_soft_model(per_edge, devices):
    """Counts the rounds' instructions alone, at two a clock for each multiprocessor."""
    rows = []
    for name, ebn0_db in CODES.items():
        code = gl.LDPCCode.standard(name)
        (point,) = gl.sweep(code, ebn0_db=ebn0_db, max_frames=512, backend="cpu", progress=False)
        degrees = np.array([len(group) for group in groups_of(code)])
        rows.append(row := [name, ebn0_db, f"{point.mean_rounds:.1f}"])
        for architecture, multiprocessors, clock, _ in devices.values():
            costs = per_edge.get((architecture, "split_pair_min_sum"), {0: np.nan})
            issued = (
                point.mean_rounds * degrees @ np.interp(degrees, list(costs), list(costs.values()))
            )
            row.append(f"{code.n * 2 * multiprocessors * clock / issued / 1e9:.0f}")
    print("A model, not a measurement: upper bounds for MinSum() in coded Gbit/s.\n")
    print_table(["code", "Eb/N0", "rounds", *devices], rows)
