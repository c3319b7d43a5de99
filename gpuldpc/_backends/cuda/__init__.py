"""The CUDA back end. This module decides whether it can run, and imports CuPy only to find out."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

from ..._decoders import AnyKind, Decoder, GenFlip, kind_of
from ..interface import BackendUnavailableError
from .diagnosis import explain_failure, installation_problem

if TYPE_CHECKING:
    from .backend import CudaBackend


class FaultyDeviceError(BackendUnavailableError):
    """There is a GPU, but it cannot be used. "auto" warns of this before it takes the CPU."""


def open_backend(device: int | None, decoder: Decoder | None = None) -> CudaBackend:
    """Opens the given device, or CuPy's current one. Checks the decoder's kernels on first use."""
    count = device_count()
    if device is None:
        import cupy

        device = cupy.cuda.runtime.getDevice()
    if device >= count:
        raise ValueError(
            f"device is {device}, but CUDA sees {count} device{'s' * (count > 1)}. "
            f"Choose one from 0 to {count - 1}, or check CUDA_VISIBLE_DEVICES."
        )
    opened = _open(device, kind_of(GenFlip()))
    if decoder is not None and not isinstance(opened, str):
        opened = _open(device, kind_of(decoder))
    if isinstance(opened, str):
        raise FaultyDeviceError(opened)
    return opened


def device_count() -> int:
    found = _count_devices()
    if isinstance(found, str):
        raise BackendUnavailableError(found)
    return found


# Both remember a failure too, as its message, so that "auto" pays for it only once.
@functools.cache
def _count_devices() -> int | str:
    if problem := installation_problem():
        return problem
    try:
        import cupy

        count = int(cupy.cuda.runtime.getDeviceCount())
    except Exception as error:  # a broken installation can fail in any way
        return explain_failure(error)
    return count or "CUDA sees no GPU. Check `nvidia-smi` and CUDA_VISIBLE_DEVICES."


@functools.cache
def _open(device: int, kind: AnyKind) -> CudaBackend | str:
    from .backend import CudaBackend
    from .self_check import first_mismatch, quick_cases

    try:
        backend = CudaBackend(device)
        mismatch = first_mismatch(backend, quick_cases(kind))
    except Exception as error:
        return explain_failure(error)
    if mismatch:
        return (
            f"Device {device} gave a wrong answer in its first check ({mismatch}). "
            'Pass backend="cpu", and please report the output of `gpuldpc doctor`.'
        )
    return backend
