"""The CUDA back end. This module decides whether it can run, and imports CuPy only to find out."""

from __future__ import annotations

import functools
import os
import warnings
from typing import TYPE_CHECKING

from ..._decoders import AnyKind, Decoder, GenFlip, kind_of
from ..._support.text import count_of
from ..._tasks.noise import NoiseKind
from ..interface import BackendUnavailableError
from .diagnosis import AFTER_FORK, explain_failure, installation_problem
from .paths import Path

if TYPE_CHECKING:
    from .backend import CudaBackend
    from .launcher import Launcher


_PLAIN_PATHS = tuple(path for path in Path if path is not Path.GRID)


class FaultyDeviceError(BackendUnavailableError):
    """There is a GPU, but it cannot be used. "auto" warns of this before it takes the CPU."""


def open_backend(
    device: int | None,
    decoder: Decoder | None = None,
    noise: NoiseKind | None = None,
    threads: int | None = None,
) -> CudaBackend:
    """Opens the given device, or CuPy's current one.

    On their first use, it checks the kernels for this decoder and this kind of noise.
    """
    count = device_count()
    if device is None:
        import cupy

        device = cupy.cuda.runtime.getDevice()
    if device >= count:
        raise ValueError(
            f"device is {device}, but CUDA sees {count_of(count, 'device')}. "
            f"Choose one from 0 to {count - 1}, or check CUDA_VISIBLE_DEVICES."
        )
    # Gen-Flip's kernels also encode, and compute syndromes.
    flipping = kind_of(GenFlip())
    for needed in (flipping, None), (kind_of(decoder) if decoder else flipping, noise):
        if fault := _fault(device, *needed, *_PLAIN_PATHS):
            raise FaultyDeviceError(fault)
    return _backend(device, noise, threads)


def device_count() -> int:
    process, found = _count_devices()
    if isinstance(found, str):
        raise BackendUnavailableError(found)
    if process != os.getpid():
        raise BackendUnavailableError(AFTER_FORK)
    return found


def has_devices() -> bool:
    """Tells whether this process can reach a GPU."""
    try:
        return device_count() > 0
    except BackendUnavailableError:
        return False


def has_started() -> bool:
    """Tells whether this process has already paid for starting CUDA."""
    return _launcher.cache_info().currsize > 0


def last_path(device: int | None) -> str | None:
    """Names the path that the latest task on a device took."""
    path = open_backend(device).launcher.last_path
    return path.value if path else None


def _grid_problem(device: int, kind: AnyKind, noise: NoiseKind | None) -> str | None:
    """Says why a device cannot take the cooperative path, if it cannot."""
    from .launcher import can_launch_cooperatively

    if not can_launch_cooperatively(device):
        return "The device has no cooperative launch."
    return _fault(device, kind, noise, Path.GRID)


# These remember a failure too, as its message, so that "auto" pays for it only once.
@functools.cache
def _count_devices() -> tuple[int, int | str]:
    """Also returns the process that asked, since CUDA does not survive a fork."""
    if problem := installation_problem():
        return os.getpid(), problem
    try:
        import cupy

        count = int(cupy.cuda.runtime.getDeviceCount())
    except Exception as error:  # a broken installation can fail in any way
        return os.getpid(), explain_failure(error)
    return os.getpid(), count or "CUDA sees no GPU. Check `nvidia-smi` and CUDA_VISIBLE_DEVICES."


@functools.cache
def _fault(device: int, kind: AnyKind, noise: NoiseKind | None, *paths: Path) -> str | None:
    from .self_check import first_mismatch, quick_cases

    try:
        mismatch = first_mismatch(_backend(device, noise, None), quick_cases(kind, noise), paths)
    except Exception as error:
        return explain_failure(error)
    return mismatch and (
        f"Device {device} gave a wrong answer in its first check ({mismatch}). "
        'Pass backend="cpu", and please report the output of `gpuldpc doctor`.'
    )


@functools.cache
def _grid_works(device: int, noise: NoiseKind | None, kind: AnyKind) -> bool:
    if problem := _grid_problem(device, kind, noise):
        warnings.warn(
            f"Few frames of a large code will run slowly. {problem}", RuntimeWarning, stacklevel=2
        )
    return not problem


@functools.cache
def _launcher(device: int) -> Launcher:
    from .launcher import Launcher

    return Launcher(device)


def _backend(device: int, noise: NoiseKind | None, threads: int | None) -> CudaBackend:
    from .backend import CudaBackend

    return CudaBackend(_launcher(device), functools.partial(_grid_works, device, noise), threads)
