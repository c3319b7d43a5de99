"""Counts all that a GPU executes for one simulated frame, and models its speed. It needs no GPU.

The counts are exact: the warp instructions of NVRTC's PTX for compute_80 or compute_90, from the
noise to the counters. The speeds are a model, and no measurement: see helpers/gpu_model.py. The
exit status is the number of missed targets, which are for compute_90. GPULDPC_TEST_CIRCUITS names
the folder for a row on IBM's circuit of 72 qubits.
"""

import functools
import json as json_module
import os

import gpuldpc as gl
from gpuldpc._backends.cuda import geometry, pair_geometry
from gpuldpc._backends.cuda.paths import PATHS_FOR_ONE_CODE, Path
from gpuldpc._compiler import compile_task
from tests import emulator

from .helpers.counting import PHASES, counting, instructions_by_phase, resident_warps
from .helpers.gpu_model import DEVICES, limits_of, usage_of
from .helpers.gpu_works import WORKS, Work, shots_job
from .helpers.launches import only_path
from .helpers.tables import print_table
from .helpers.works import bicycle_circuit, chosen


def bicycle_job(folder):
    circuit = bicycle_circuit(folder, 72, 0.001)
    sampler = circuit.compile_detector_sampler(seed=1)
    return shots_job(gl.ErrorModel.from_dem(circuit, "basis"), sampler.sample)


def warps_and_state(task, launch, model):
    """Returns the warps of a multiprocessor, and the bytes that all blocks keep in global memory.

    The tiles of these works lie in shared memory.
    """
    blocks, state = resident_warps(launch, model) * 32 // launch.threads, 0
    for path in (path for path in Path if launch.kernel.startswith(path.value)):
        if "pair" in path.value:
            settings = compile_task(task, geometry.IN_GLOBAL), path, model.limits
            blocks = min(blocks, pair_geometry.blocks_in_cache(*settings))
            state = pair_geometry.state_bytes(*settings) * blocks * model.multiprocessors
    return blocks * launch.threads // 32, state


def row_of(work, device):
    job = work.prepare()
    with (
        counting(device.model, "-lineinfo") as (machine, ran),
        only_path(*PATHS_FOR_ONE_CODE),  # where one fits, these counts say that it wins the race
    ):
        job.run(work.frames, "cuda")
    phases = instructions_by_phase(ran.values())
    launch = next(each for each in machine.launches if "pack" not in each.kernel)
    warps, state = warps_and_state(job.task, launch, device.model)
    seconds = limits_of(usage_of(ran.values()), state, device)
    return {
        "work": work.name,
        "settings": work.settings,
        "frames": work.frames,
        "ptx_instructions": round(phases.total() / work.frames),
        "at_most": work.most_instructions if device is DEVICES[90] else None,
        "split": {name: round(phases[name] / phases.total(), 3) for name in [*PHASES, "Other"]},
        "kernel": launch.kernel,
        "resident_warps": warps,
        "state_megabytes": round(state / 1e6, 1),
        "limiter": max(seconds, key=seconds.get),
        "modelled_gbit_per_second": round(job.bits * work.frames / max(seconds.values()) / 1e9, 1),
    }


def main(names=("all",), *, json=False, arch=90):
    if arch not in DEVICES:
        raise SystemExit(f"--arch is {arch}, but must be 80 or 90.")
    works = list(WORKS)
    if folder := os.environ.get("GPULDPC_TEST_CIRCUITS"):
        prepare = functools.partial(bicycle_job, folder)
        works.append(Work("bicycle_72_12_6", "Relay, basis, p=0.001", prepare, 1024))
    named = [chosen(works, lambda work, name=name: name in ("all", work.name)) for name in names]
    works = [work for work in works if any(work in some for some in named)]
    emulator.install()
    rows = [row_of(work, DEVICES[arch]) for work in works]
    if json:
        print(json_module.dumps(rows, indent=1))
    else:
        print_rows(rows, DEVICES[arch])
    return sum(row["ptx_instructions"] > (row["at_most"] or float("inf")) for row in rows)


def print_rows(rows, device):
    header = ["Work", "Settings", "PTX instructions", "At most", " / ".join([*PHASES, "Other"])]
    header += ["Warps", "State in MB", "Limiter", f"Modelled Gbit/s, {device.name}"]
    print("The speeds are a model, not a measurement.\n")
    print_table(
        header,
        [
            [
                f"`{row['work']}`",
                row["settings"],
                f"{row['ptx_instructions']:,}",
                f"{row['at_most']:,}" if row["at_most"] else "-",
                " / ".join(f"{share:.0%}" for share in row["split"].values()),
                *(row[name] for name in ("resident_warps", "state_megabytes", "limiter")),
                row["modelled_gbit_per_second"],
            ]
            for row in rows
        ],
    )
