"""Takes arrays of bfloat16, which NumPy lacks, as their bits. PyTorch's autocast makes them."""

from __future__ import annotations

import ctypes
from typing import Any

import numpy as np

_UNSIGNED, _BFLOAT = 1, 4  # DLPack's codes of types
_TYPE_CODE_OFFSET = 20  # in a DLTensor: after its data, its device and its number of axes


def is_bfloat16(values: object) -> bool:
    if isinstance(values, np.ndarray) and values.dtype.kind != "V":
        return False  # writing out the name of a type takes microseconds
    return "bfloat16" in str(getattr(values, "dtype", ""))


def as_uint16(values: Any) -> object:
    """Views the same memory, on the host or on a GPU, as unsigned integers."""
    if isinstance(values, np.ndarray) or type(values).__module__.partition(".")[0] == "cupy":
        return values.view(np.uint16)
    if not hasattr(values, "__dlpack__"):
        return np.asarray(values).view(np.uint16)
    return _Relabelled(values)


class _Relabelled:
    def __init__(self, values: Any) -> None:
        self._values, self.__dlpack_device__ = values, values.__dlpack_device__

    def __dlpack__(self, *, stream: object = None, **_: object) -> Any:
        """Without a version asked for, the capsule begins with the tensor."""
        capsule = self._values.__dlpack__(**({} if stream is None else {"stream": stream}))
        content = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
        tensor = content(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, b"dltensor")
        code = ctypes.c_uint8.from_address(tensor + _TYPE_CODE_OFFSET)
        if code.value == _BFLOAT:
            code.value = _UNSIGNED
        return capsule

    def __array__(self, *_: object, **__: object) -> object:
        return np.from_dlpack(self)
