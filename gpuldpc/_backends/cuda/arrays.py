"""Takes arrays that live on a GPU, from CuPy or any other library, and gives CuPy arrays back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._frames import Frames
from ..tasks import Backend, Outcome, Task
from . import device_count

if TYPE_CHECKING:
    from .. import Placement


def as_cupy(values: Any) -> Any:
    """Without a copy. Both protocols make the current stream wait for the array's producer."""
    device_count()  # says what is wrong if CuPy is missing
    import cupy

    if isinstance(values, cupy.ndarray):
        return values
    if hasattr(values, "__dlpack__") and hasattr(values, "__dlpack_device__"):
        with cupy.cuda.Device(values.__dlpack_device__()[1]):
            return cupy.from_dlpack(values)
    return cupy.asarray(values)


def run_on_device_arrays(
    task: Task, placement: Placement, inputs: Sequence[Frames], batch_shape: tuple[int, ...]
) -> tuple[Outcome, Backend]:
    """At least one input is on a GPU; so are the results, whichever back end makes them."""
    import cupy

    devices = {frames.name: frames.array.device.id for frames in inputs if frames.on_device}
    if len(set(devices.values())) > 1:
        places = " and ".join(f"{name} is on device {number}" for name, number in devices.items())
        raise ValueError(f"{places}. Move them to one device.")
    (device,) = set(devices.values())
    backend = placement.choose(task, device)

    with cupy.cuda.Device(device):
        if backend.name == "cuda":
            moved = [frames if frames.on_device else _to_device(frames) for frames in inputs]
        else:
            moved = [frames.on_host() for frames in inputs]
        outcome = backend.run(task, [frames.broadcast_to(batch_shape) for frames in moved])
        return Outcome(*(None if part is None else cupy.asarray(part) for part in outcome)), backend


def _to_device(frames: Frames) -> Frames:
    import cupy

    rows = frames.byte_rows(0, len(frames)) if frames.packed else frames.unpacked(0, len(frames))
    return replace(
        frames, array=cupy.asarray(np.ascontiguousarray(rows).reshape(frames.array.shape))
    )
