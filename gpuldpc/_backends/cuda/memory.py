"""Keeps tables on the device, and sizes buffers to the memory that is free."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from typing import TypeVar

import cupy

from ..._support.arrays import Array, DeviceArray

T = TypeVar("T")

_OUT_OF_MEMORY = 2  # cudaErrorMemoryAllocation

_uploads: weakref.WeakKeyDictionary[object, dict[int, DeviceArray]] = weakref.WeakKeyDictionary()


def words_for(bits: int) -> int:
    return -(-bits // 32)


def kept_on(device: int, owner: object, array: Array) -> DeviceArray:
    """Uploads an array once, for every stream to read, and keeps it as long as its owner lives.

    It stays out of CuPy's pool, which would hand it out again while another stream still reads it.
    """
    uploads = _uploads.setdefault(owner, {})
    if device not in uploads:
        with cupy.cuda.using_allocator(None):
            on_device = cupy.asarray(array)
        cupy.cuda.get_current_stream().synchronize()
        uploads[device] = on_device
    return uploads[device]


def pinned_memory(size: int) -> cupy.cuda.PinnedMemoryPointer:
    """Allocates on the host. Without room it raises `MemoryError`, as CuPy does only for a GPU."""
    try:
        return cupy.cuda.alloc_pinned_memory(size)
    except cupy.cuda.runtime.CUDARuntimeError as error:
        if error.status != _OUT_OF_MEMORY:
            raise
        raise MemoryError(f"the host cannot pin {size:,} more bytes") from None


def largest_buffers(frames: int, allocate: Callable[[int], T]) -> tuple[int, T]:
    """Allocates buffers for a chunk of frames, and halves the chunk until they fit."""
    frames = max(1, frames)
    while True:
        try:
            return frames, allocate(frames)
        except MemoryError as error:
            if frames == 1:
                raise MemoryError(
                    f"Device {cupy.cuda.runtime.getDevice()} has no room for even one frame "
                    f'({error}). Free some of its memory, or pass backend="cpu".'
                ) from None
        frames //= 2


class Pace:
    """Keeps the host at most two launches ahead, so that Ctrl-C finds no long queue behind it."""

    def __init__(self) -> None:
        self._events: list[cupy.cuda.Event] = []

    def wait(self) -> None:
        self._events.append(cupy.cuda.get_current_stream().record())
        if len(self._events) > 2:
            self._events[-2].synchronize()
            del self._events[0]
