"""Chooses a back end, and runs a task on it."""

from __future__ import annotations

import functools
import warnings
from dataclasses import dataclass

import numpy as np

from .. import _arguments
from .._frames import Frames
from .cpu import CpuBackend
from .reference import ReferenceBackend
from .tasks import Backend, BackendUnavailableError, Decode, Outcome, Task

NAMES = "auto", "cuda", "cpu", "reference"
MAX_THREADS = 4096


@dataclass(frozen=True)
class Placement:
    """The keywords with which every call says where it runs."""

    backend: str = "auto"
    device: int | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        _arguments.one_of("backend", self.backend, NAMES)
        if self.threads is not None:
            threads = _arguments.whole_number("threads", self.threads, 1, MAX_THREADS)
            _arguments.store(self, threads=threads)
        if self.device is not None:
            _arguments.store(self, device=_arguments.whole_number("device", self.device, 0, 2**16))
            if self.backend in ("cpu", "reference"):
                raise ValueError(
                    f"device is {self.device}, but the back end {self.backend!r} uses no GPU. "
                    'Leave out device, or pass backend="cuda".'
                )

    def choose(self, task: Task, data_device: int | None = None) -> Backend:
        """`data_device` is the GPU that holds the input, if one does."""
        from . import cuda

        if self.backend == "reference":
            return ReferenceBackend()
        if self.backend == "cpu":
            return CpuBackend(self.threads)
        if data_device is not None and self.device not in (None, data_device):
            raise ValueError(
                f"device is {self.device}, but the input lies on device {data_device}. "
                "Leave out device, or move the input."
            )
        device = data_device if self.device is None else self.device
        try:
            return cuda.open_backend(device, task.decoder if isinstance(task, Decode) else None)
        except BackendUnavailableError as error:
            if self.backend == "cuda" or self.device is not None:
                raise
            if isinstance(error, cuda.FaultyDeviceError):
                _warn_once(f"gpuldpc is not using the GPU. {error}")
        try:
            return CpuBackend(self.threads)
        except BackendUnavailableError as error:
            _warn_once(f"gpuldpc is using its slow NumPy reference back end. {error}")
            return ReferenceBackend()


@functools.cache
def _warn_once(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=2)


def run(task: Task, placement: Placement, *inputs: Frames) -> tuple[Outcome, str]:
    """Results have the inputs' leading shape, and lie where they do. Also names the back end."""
    try:
        batch_shape = np.broadcast_shapes(*(frames.batch_shape for frames in inputs))
    except ValueError:
        shapes = " and ".join(f"{frames.name} has {frames.batch_shape}" for frames in inputs)
        raise ValueError(
            f"The leading shapes do not match: {shapes}. Pass one frame of each for each result."
        ) from None

    if any(frames.on_device for frames in inputs):
        from .cuda.arrays import run_on_device_arrays

        outcome, backend = run_on_device_arrays(task, placement, inputs, batch_shape)
    else:
        backend = placement.choose(task)
        outcome = backend.run(task, [frames.broadcast_to(batch_shape) for frames in inputs])
    shaped = (
        None if part is None else part.reshape(batch_shape + part.shape[1:]) for part in outcome
    )
    return Outcome(*shaped), backend.name
