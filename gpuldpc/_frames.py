"""A user's array of bits, checked and read a chunk at a time so that it is never copied whole."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]

_DLPACK_CUDA_DEVICES = (2, 13)  # kDLCUDA and kDLCUDAManaged


def is_on_device(values: Any) -> bool:
    if isinstance(values, np.ndarray):
        return False
    if hasattr(values, "__dlpack_device__"):
        return values.__dlpack_device__()[0] in _DLPACK_CUDA_DEVICES
    return hasattr(values, "__cuda_array_interface__")


def as_array(name: str, values: Any) -> Any:
    """A NumPy or CuPy array of real numbers with at least one axis. Arrays are not copied."""
    if is_on_device(values):
        from ._backends.cuda.arrays import as_cupy

        array = as_cupy(values)
    else:
        try:
            array = np.asarray(values)
        except ValueError:
            raise ValueError(f"The frames of {name} differ in length; give all the same.") from None
    if array.dtype.kind not in "biuf":
        raise TypeError(
            f"{name} is a {type(values).__name__} of {array.dtype.name} values. "
            "Pass a dense array of zeros and ones, of a boolean, integer or float type."
        )
    if array.ndim == 0:
        raise ValueError(
            f"{name} is a single number. Pass an array with the bits on its last axis."
        )
    return array


@dataclass(frozen=True)
class Frames:
    name: str
    array: Any
    bits: int
    packed: bool

    @classmethod
    def of(cls, name: str, values: Any, bits: int, packed: bool, length_is: str) -> Frames:
        """`length_is` says where `bits` comes from, like "this code has n"."""
        array = as_array(name, values)
        if packed and isinstance(values, list | tuple) and np.isin(array, range(256)).all():
            array = array.astype(np.uint8)
        if packed and array.dtype != np.uint8:
            raise TypeError(
                f"{name} has type {array.dtype.name}, but packed bits must be uint8, as from "
                'np.packbits(bits, axis=-1, bitorder="little").'
            )
        width, packed_width = array.shape[-1], -(-bits // 8)
        if width != (packed_width if packed else bits):
            cure = "The last axis must hold one frame."
            if packed and width == bits:
                cure = "If the bits are not packed, leave out packed=True."
            elif width == packed_width:
                cure = "If the bits are packed, pass packed=True."
            unit, needs = ("bytes", f", or {packed_width} bytes") if packed else ("values", "")
            raise ValueError(
                f"{name} has {width} {unit} per frame, but {length_is}={bits}{needs}. {cure}"
            )
        return cls(name, array, bits, packed)

    @property
    def on_device(self) -> bool:
        return not isinstance(self.array, np.ndarray)

    @property
    def batch_shape(self) -> tuple[int, ...]:
        return tuple(self.array.shape[:-1])

    def __len__(self) -> int:
        return math.prod(self.batch_shape)

    def on_host(self) -> Frames:
        return replace(self, array=self.array.get()) if self.on_device else self

    def broadcast_to(self, batch_shape: tuple[int, ...]) -> Frames:
        if batch_shape == self.batch_shape:
            return self
        return replace(
            self, array=np.broadcast_to(self.array, (*batch_shape, self.array.shape[-1]))
        )

    @property
    def batch_axes(self) -> list[tuple[int, int]]:
        """The leading axes as (length, stride), from the fastest, merged where they can be."""
        axes: list[tuple[int, int]] = []
        for length, stride in zip(self.batch_shape[::-1], self.array.strides[-2::-1], strict=True):
            if axes and stride == axes[-1][0] * axes[-1][1]:
                axes[-1] = axes[-1][0] * length, axes[-1][1]
            elif length > 1:
                axes.append((length, stride))
        return axes

    @property
    def is_byte_rows(self) -> bool:
        """Whether `byte_rows` copies nothing."""
        dense = self.array.strides[-1] == 1 or self.array.shape[-1] <= 1
        return self.array.itemsize == 1 and dense and len(self.batch_axes) <= 1

    def _rows(self, start: int, stop: int) -> Any:
        if len(self.batch_axes) <= 1:
            return self.array.reshape(len(self), self.array.shape[-1])[start:stop]
        return self.array[
            np.unravel_index(np.arange(start, min(stop, len(self))), self.batch_shape)
        ]

    def byte_rows(self, start: int, stop: int) -> Bits:
        """Host frames as rows of adjacent bytes. Values that were bytes are not yet checked."""
        rows = self._rows(start, stop)
        if rows.itemsize > 1:
            ones = rows == 1
            if not (ones | (rows == 0)).all():
                self.refuse_values(start)
            rows = ones
        rows = rows.view(np.uint8)
        return rows if rows.strides[-1] == 1 else np.ascontiguousarray(rows)

    def unpacked(self, start: int, stop: int) -> Bits:
        """Host frames as checked zeros and ones."""
        rows = self.byte_rows(start, stop)
        if self.packed:
            return np.unpackbits(rows, axis=1, count=self.bits, bitorder="little")
        if rows.max(initial=0) > 1:
            self.refuse_values(start)
        return rows

    def packed_rows(self, start: int, stop: int) -> Bits:
        """Host frames, checked and packed."""
        if self.packed:
            return self.byte_rows(start, stop)
        return np.packbits(self.unpacked(start, stop), axis=1, bitorder="little")

    def find_bad_value(self, start: int) -> None:
        """Raises for the first value of a host array, from frame `start` on, that is no bit."""
        step = max(1, 2**22 // max(1, self.bits))
        for first in range(start, 0 if self.packed else len(self), step):
            rows = self._rows(first, first + step)
            rows = rows.view(np.uint8) if rows.dtype == np.bool_ else rows
            bad = (rows != 0) & (rows != 1)
            if bad.any():
                frame, bit = divmod(int(bad.argmax()), self.bits)
                self.refuse_value(first + frame, bit, rows[frame, bit])

    def refuse_values(self, start: int) -> NoReturn:
        self.find_bad_value(start)
        raise ValueError(f"{self.name} changed while it was being read.")

    def refuse_value(self, frame: int, bit: int, value: Any) -> NoReturn:
        index = ", ".join(map(str, (*np.unravel_index(frame, self.batch_shape), bit)))
        raise ValueError(
            f"{self.name}[{index}] is {value}, but bits must be 0 or 1. "
            "For soft values, make the hard decisions first, as in `llrs < 0`."
        )
