"""The measurements, each of which prints its part of the report.

    python -m benchmarks.device.measure facts | list | speed WORK | first-call WORK | profiled

On the emulator they do the same calls on a few frames, and print no figure.
"""

import contextlib
import json
import os
import platform
import re
import statistics
import sys
import time
from importlib import metadata

import numpy as np

from gpuldpc._backends import cpu, cuda
from gpuldpc._backends.cuda import diagnosis, kernels
from gpuldpc._backends.cuda.geometry import IN_GLOBAL
from gpuldpc._backends.cuda.paths import PATHS_FOR_ONE_CODE
from gpuldpc._compiler import compile_task
from gpuldpc._support.hardware import processor_name
from gpuldpc._tasks.noise import MAX_FRAME_NUMBER

from ..helpers.gpu_works import BY_NAME
from ..helpers.launches import only_path, watched_launches
from .run import ROOT, table

EMULATED = bool(os.environ.get("GPULDPC_TEST_EMULATOR"))
_PACKAGES = "numpy scipy torch jax stim distributed"
_SECONDS_PER_RUN, _SECONDS_PER_BATCH = 0.6, 0.15
_BATCHES = (3,) if EMULATED else (10**3, 10**4, 10**5, 10**6)
_MOST_BATCH_BYTES = 2**30
_CHECKED = 16  # times the frames of a work
_PROFILED = "spielman:1024", "wifi:648,1/2", "5g:8448,25344", "surface code, d = 9"
_INTRODUCTION = """\
A *run* is `simulate`, from the noise to the counts; for the surface code it decodes events from the
host. It is timed once on each path, for about half a second. A *batch* is one call that decodes
packed bits, float32 LLRs or events, which lie on the host or on the device. Its time is the
median of at least three calls. Gbit/s are coded bits, or detectors. The CPU uses all its cores.
Every row's results were compared with the CPU's."""


def facts():
    """Also compiles every kernel, side by side, so that later processes find them on disk."""
    import cupy

    launcher, started = cuda.open_backend(0).launcher, time.perf_counter()
    launcher.load_all(kernels.ALL)
    seconds, limits = time.perf_counter() - started, launcher.limits
    versions = [f"Python {platform.python_version()}"]
    for name in ["gpuldpc", *diagnosis.cupy_wheels(), *_PACKAGES.split()]:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions.append(f"{name} {metadata.version(name)}")
    nvrtc, driver = cupy.cuda.nvrtc.getVersion(), cupy.cuda.runtime.driverGetVersion()
    print(
        f"- Device: {diagnosis.gpu_name(0)}, sm_{cupy.cuda.Device(0).compute_capability}, "
        f"{limits.multiprocessors} multiprocessors, {limits.l2_bytes >> 20} MB of L2\n"
        f"- CUDA: driver {driver // 1000}.{driver % 1000 // 10}, NVRTC {nvrtc[0]}.{nvrtc[1]}\n"
        f"- Processor: {processor_name()}, {cpu.CpuBackend(None)}\n"
        f"- Versions: {', '.join(versions)}"
    )
    if not EMULATED:
        print(f"- Compiling or loading all {len(kernels.ALL)} kernels took {seconds:.1f} s")


def listing():
    introduction = "Each row was compared with the CPU." if EMULATED else _INTRODUCTION
    print(json.dumps([introduction, list(BY_NAME)]))


def _timed(call):
    """Returns the call's seconds, up to the end of the device's work, and its answer."""
    import cupy

    started = time.perf_counter()
    answer = call()
    cupy.cuda.runtime.deviceSynchronize()
    return time.perf_counter() - started, answer


def _rate_of_run(job, backend, frames):
    """Runs ever more frames until that takes long enough. Returns the frames a second."""
    if EMULATED:
        return None
    while True:
        if not job.noise:
            job.inputs(frames)  # which the run then finds ready
        seconds, _ = _timed(lambda frames=frames: job.run(frames, backend))
        is_full = not job.noise and 2 * frames * job.bits > _MOST_BATCH_BYTES
        if seconds > _SECONDS_PER_RUN / 2 or is_full:
            return frames / seconds
        frames = int(frames * min(16, _SECONDS_PER_RUN / seconds))
        if not job.noise:
            frames = min(frames, _MOST_BATCH_BYTES // job.bits)


def _rate_of_batch(job, batch, backend):
    """Returns the frames a second, and the results on the host."""
    _, results = _timed(lambda: job.decode(batch, backend))  # which also warms up
    results = [part.get() if hasattr(part, "get") else part for part in results]
    times = []
    while not EMULATED and (len(times) < 3 or sum(times) < _SECONDS_PER_BATCH):
        times.append(_timed(lambda: job.decode(batch, backend))[0])
    return len(batch) / statistics.median(times) if times else None, results


def _rows_of(work, job):
    """Yields what was done, its path, its rate, the CPU's rate, and whether they agree."""
    import cupy

    backend, frames = cuda.open_backend(0), 3 if EMULATED else _CHECKED * work.frames
    expected, on_cpu = job.run(frames, "cpu"), _rate_of_run(job, "cpu", frames)
    compiled = compile_task(job.task, IN_GLOBAL)
    for place, path in enumerate(backend.fitting_paths(compiled, MAX_FRAME_NUMBER)):
        with only_path(path):
            agrees = job.run(frames, "cuda") == expected and cuda.last_path(0) == path.value
            rate = _rate_of_run(job, "cuda", frames)
        yield "Run, first choice" if place == 0 else "Run", path.value, rate, on_cpu, agrees

    sizes = [size for size in _BATCHES if size * job.inputs(1).nbytes <= _MOST_BATCH_BYTES]
    largest = job.inputs(sizes[-1])
    for size in sizes:
        on_cpu, expected = _rate_of_batch(job, largest[:size], "cpu")
        for place, move in ("host", np.asarray), ("device", cupy.asarray):
            rate, found = _rate_of_batch(job, move(largest[:size]), "cuda")
            agrees = all(map(np.array_equal, found, expected))
            yield f"Batch of {size:,} from the {place}", cuda.last_path(0), rate, on_cpu, agrees


def modelled_on_an_h100(name):
    """Reads the Gbit/s from the docs, since `gpu-work` takes minutes to count them."""
    page = (ROOT / "docs/cuda.md").read_text(encoding="utf-8")
    return float(re.search(rf"^\| `{re.escape(name)}` \|.* ([\d.]+) \|$", page, re.MULTILINE)[1])


def _model_of(name):
    """Scales that by this device's multiprocessors and clock."""
    import cupy

    runtime = cupy.cuda.runtime
    kilohertz = runtime.deviceGetAttribute(runtime.cudaDevAttrClockRate, 0)
    clocks = cuda.open_backend(0).launcher.limits.multiprocessors * kilohertz * 1e3
    return modelled_on_an_h100(name) * clocks / (132 * 1.98e9)


def speed(name):
    """Prints each row when it is ready. Returns an error if one differs from the CPU."""
    work = BY_NAME[name]
    job, all_agree = work.prepare(), True
    header = ["What", "Path", "Equals the CPU"]
    if EMULATED:
        print(f"{work.settings}.\n")
    else:
        model = _model_of(name)
        print(f"{work.settings}. The model for this device gives {model:,.1f} Gbit/s.\n")
        header += ["Codewords/s", "Gbit/s", "Of the model", "CPU, Gbit/s", "Times the CPU"]
    print(table(header, []))
    for what, path, rate, on_cpu, agrees in _rows_of(work, job):
        cells = [what, f"`{path}`", "yes" if agrees else "**NO**"]
        if not EMULATED:
            gbit, cpu_gbit = (each * job.bits / 1e9 for each in (rate, on_cpu))
            cells += [f"{rate:,.0f}", f"{gbit:,.2f}", f"{gbit / model:.0%}", f"{cpu_gbit:,.2f}"]
            cells.append(f"{rate / on_cpu:,.2f}")
        print(f"| {' | '.join(cells)} |", flush=True)
        all_agree &= agrees
    return None if all_agree else "The GPU differs from the CPU."


def first_call(name):
    """Times importing CuPy, starting CUDA, compiling, checking, and a few frames."""
    job, started = BY_NAME[name].prepare(), time.perf_counter()
    job.run(3 if EMULATED else 1000, "cuda")
    print("ran" if EMULATED else f"{time.perf_counter() - started:.2f} s")


def _profile(job, frames):
    """Returns the launches between the profiler's marks."""
    import cupy

    job.launch(min(frames, 512))  # the first check is no part of the profile
    with watched_launches() as launches:
        if not EMULATED:
            cupy.cuda.profiler.start()
        _timed(lambda: job.launch(frames))
        if not EMULATED:
            cupy.cuda.profiler.stop()
    return launches


def profiled():
    """Runs one large launch of each main kernel, and of those for one code, and lists them."""
    for work in map(BY_NAME.get, _PROFILED):
        job, frames = work.prepare(), 3 if EMULATED else 128 * work.frames
        paths = cuda.open_backend(0).fitting_paths(compile_task(job.task, IN_GLOBAL), frames)
        for path in paths[:1] + [path for path in paths if path in PATHS_FOR_ONE_CODE]:
            with only_path(path):
                launches = _profile(job, frames)
            print(f"- `{work.name}`: `{max(launches, key=lambda run: run.shared_bytes).kernel}`")


if __name__ == "__main__":
    parts = {"list": listing, "first-call": first_call}
    parts |= {part.__name__: part for part in (facts, speed, profiled)}
    sys.exit(parts[sys.argv[1]](*sys.argv[2:]))
