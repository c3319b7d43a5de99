"""The types of our arrays, and two helpers for lists that are stored one after another."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    import cupy
    import scipy.sparse

Array: TypeAlias = NDArray[Any]
Bits: TypeAlias = NDArray[np.uint8]
Ratios: TypeAlias = NDArray[np.float32]
Flags: TypeAlias = NDArray[np.bool_]
Counters: TypeAlias = NDArray[np.int32]
Indices: TypeAlias = NDArray[np.int64]
DeviceArray: TypeAlias = "cupy.ndarray"
HostOrDeviceArray: TypeAlias = Any
SparseMatrix: TypeAlias = "scipy.sparse.sparray"
MatrixLike: TypeAlias = "ArrayLike | scipy.sparse.sparray | scipy.sparse.spmatrix"


def starts_of(lengths: Array) -> Indices:
    """Returns where each of some consecutive lists starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])


def ranges(starts: Indices, lengths: Indices) -> Indices:
    """Concatenates range(start, start + length) for each pair."""
    offsets = starts_of(lengths)
    return np.repeat(starts - offsets[:-1], lengths) + np.arange(offsets[-1])
