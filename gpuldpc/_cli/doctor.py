"""Say which back ends work, and why not; check and time the GPUs."""

from __future__ import annotations

import argparse
import platform
from collections.abc import Iterator
from importlib import metadata

from .._backends import cpu, cuda
from .._backends.cuda import diagnosis
from .._backends.cuda.diagnosis import gpu_name
from .._backends.cuda.paths import PAIR_PATHS, TILE_PATHS, Path
from .._backends.interface import BackendUnavailableError
from .._channels import BSC, NOISE_KINDS
from .._codes.code import decoding_task
from .._codes.ldpc import LDPCCode
from .._codes.spielman import SpielmanCode
from .._compiler import compile_task
from .._decoders import GenFlip, MinSum
from .._simulation.sweep import simulate
from .._support.hardware import processor_name
from .._tasks.tasks import Decode
from .._version import __version__

_BENCHMARK_SECONDS = 0.25


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit status is 1 if there is a GPU that fails its checks."


def run(options: argparse.Namespace) -> int:
    packages = ", ".join(
        f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", *diagnosis.cupy_wheels())
    )
    print(f"gpuldpc {__version__}, Python {platform.python_version()}, {packages}")
    print(f"{platform.system()} {platform.release()} on {platform.machine()}, {processor_name()}")
    print("reference: works")
    print(f"cpu: {_cpu_report()}", flush=True)
    try:
        devices = cuda.device_count()
    except BackendUnavailableError as error:
        print(f"cuda: unavailable. {error}")
        return 0
    faulty = False
    for device in range(devices):
        try:
            for line in _device_report(device):
                print(f"cuda device {device}: {line}", flush=True)
        except BackendUnavailableError as error:
            print(f"cuda device {device}: FAILS. {error}")
            faulty = True
    return int(faulty)


def _speed(backend: str, device: int | None = None) -> str:
    point = simulate(
        SpielmanCode(1024),
        BSC(0.01),
        max_seconds=_BENCHMARK_SECONDS,
        backend=backend,
        device=device,
    )
    return (
        f"{point.frames_per_second * point.n / 1e9:.3g} Gbit/s simulating spielman:1024 at p=0.01"
    )


def _cpu_report() -> str:
    try:
        backend = cpu.CpuBackend(threads=None)
    except BackendUnavailableError as error:
        return f"unavailable. {error}"
    return f"works; {backend}; {_speed(backend='cpu')}"


def _tasks_for_one_code() -> Iterator[Decode]:
    yield decoding_task(SpielmanCode(1024), GenFlip())
    for decoder in MinSum(), MinSum(precision=8):
        yield decoding_task(LDPCCode.standard("wifi:648,1/2"), decoder)


def _device_report(device: int) -> Iterator[str]:
    import cupy

    from .._backends.cuda import geometry, kernels, launcher, self_check

    runtime = cupy.cuda.runtime
    try:
        limits = launcher.query_limits(device)
        yield (
            f"{gpu_name(device)}, "
            f"sm_{cupy.cuda.Device(device).compute_capability}, "
            f"{limits.multiprocessors} multiprocessors, {limits.shared_per_block // 1024} KB of "
            f"shared memory a block, driver for CUDA {runtime.driverGetVersion()}"
        )
        backend = cuda.open_backend(device)
        paths, usable = [*TILE_PATHS, *PAIR_PATHS], list(kernels.ALL)
        if not launcher.can_launch_cooperatively(device):
            paths.remove(Path.GRID)
            usable = [kernel for kernel in usable if not kernel.cooperative]
            yield f"has no cooperative launch, so {Path.GRID.value} is not used"
        backend.launcher.load_all(usable)
        cases = self_check.thorough_cases(NOISE_KINDS)
        mismatch = self_check.first_mismatch(backend, cases, usable)
        for task in _tasks_for_one_code():
            if path := kernels.own_path(compile_task(task, geometry.IN_GLOBAL), limits):
                paths.append(path)
                mismatch = mismatch or self_check.mismatch_for_one_code(
                    backend, task, NOISE_KINDS[0]
                )
        if mismatch:
            raise BackendUnavailableError(f"It differs from the host: {mismatch}.")
        version = ".".join(map(str, cupy.cuda.nvrtc.getVersion()))
        names = ", ".join(path.value for path in dict.fromkeys(paths))
        yield f"works with NVRTC {version}, and equals the host bit for bit on {names}"
        yield f"{_speed(backend='cuda', device=device)}, on {cuda.last_path(device)}"
    except BackendUnavailableError:
        raise
    except Exception as error:  # the report is most needed when something unforeseen happens
        raise BackendUnavailableError(diagnosis.explain_failure(error)) from error
