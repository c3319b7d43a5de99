"""What the compiler made of the CUDA kernels. It needs no GPU.

Registers and instructions come from NVRTC's output. Barriers, bank conflicts and memory
transactions come from the programs that the kernels run. `gpu-work` counts what they execute.
"""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import gpuldpc as gl
from gpuldpc._backends.cuda import circulants, geometry, kernels, paths
from gpuldpc._codes.code import decoding_task
from gpuldpc._compiler import compile_task
from tests.emulator import A100, H100
from tests.emulator.cross_compile import ARCHITECTURES, cross_compile
from tests.emulator.ptx import cubin_of, facts_of

from .helpers.sass import count, instructions, loops
from .helpers.tables import print_table

DEGREE = 8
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


def machine_code(source, architecture):
    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(cubin_of(source, architecture) + b"\0")
        return instructions(file.name)


def row_for_unrolled_tile(mode):
    """Counts a round of the largest graph on sm_90, for one edge and 32 frames."""
    tiles = decoding_job(mode)
    source = kernels.kernel_for(tiles, paths.Path.UNROLLED, H100.limits).source()
    code, facts = machine_code(source, 90), facts_of(source, 90)
    # Only the loop over the steps is longer.
    *_, longest_round, _ = sorted(last - first for first, last in loops(code))
    per_edge = longest_round / max(len(graph.edges) for graph in tiles.program.unrolled)
    return [mode, facts["registers"], facts["local_bytes"], len(code) // 64, f"{per_edge:.1f}"]


def row_for_one_code(name, precision, model):
    """Counts a round's machine code, for one edge of one frame. Idle lanes count too."""
    task = decoding_task(gl.LDPCCode.standard(name), gl.MinSum(precision=precision))
    compiled, limits = compile_task(task, geometry.IN_GLOBAL), model.limits
    architecture = limits.architecture
    source = kernels.kernel_for(compiled, paths.Path.CIRCULANT_PAIR, limits).source()
    code = machine_code(source, architecture)
    # All minima lie in the round, but for the first, which takes the offset off the largest size.
    minima = [at for at, step in enumerate(code) if step.opcode.startswith("HMNMX2")][1:]
    first = max(at for at in range(minima[0]) if code[at].opcode.startswith(("BRA", "BAR")))
    last = next(at for at in range(minima[-1], len(code)) if code[at].opcode.startswith("BAR"))
    threads = 32 * circulants.layout_for(compiled, limits).warps
    per_edge = (last - first) * threads / task.code.graph.edges / 2
    facts = facts_of(source, architecture)
    figures = facts["registers"], facts["local_bytes"], f"{per_edge:.1f}"
    return [f"sm_{architecture}", f"`{name}`", precision, *figures]


def report_kernels_for_one_code():
    header = ["Mode", "Registers", "Spilled bytes", "KB of code", "Instructions an edge"]
    print_table(header, [row_for_unrolled_tile(mode) for mode in MODES])
    names = "wifi:648,1/2", "wifi:1944,1/2", "5g:8448,25344"
    rows = [
        row_for_one_code(name, bits, model)
        for model in (H100, A100)
        for name in names
        for bits in (16, 8)
    ]
    print_table(
        ["", "Code", "Precision", "Registers", "Spilled bytes", "Instructions an edge"], rows
    )


def main(architectures=ARCHITECTURES):
    rows = []
    with tempfile.TemporaryDirectory() as root, ThreadPoolExecutor(2) as pool:
        directories = [tempfile.mkdtemp(dir=root) for _ in architectures]
        reports = pool.map(cross_compile, architectures, directories)
        for architecture, directory, report in zip(
            architectures, directories, reports, strict=True
        ):
            for name, facts in report["kernels"].items():
                row = [f"sm_{architecture}", name, facts["registers"], facts["local_bytes"], ""]
                # nvdisasm 13 no longer reads sm_70.
                if name.endswith(("lifted", "gen_flip")) and architecture > 70:
                    costs = instructions_per_edge(Path(directory, f"{name}.cubin"))
                    row[4] = " / ".join(f"{cost:.1f}" for cost in costs)
                rows.append(row)
    header = "registers", "spilled bytes", "instructions an edge: parity / count / flip"
    print_table(["", "kernel", *header], rows)
    report_programs()
    report_kernels_for_one_code()
