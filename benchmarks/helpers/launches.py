"""Steers and watches the CUDA back end, on a GPU as on the emulator."""

import contextlib
from typing import NamedTuple
from unittest import mock


class Launch(NamedTuple):
    kernel: str
    blocks: int
    resident_blocks: int
    """How many of them the device runs at once."""
    shared_bytes: int
    stream: int
    job: object


@contextlib.contextmanager
def watched_launches():
    """Yields a list that gets each launch."""
    import cupy

    from gpuldpc._backends.cuda.launcher import Launcher

    launches, launch = [], Launcher.launch

    def watched(launcher, kernel, shape, job, arrays):
        resident = launcher.resident_blocks(kernel, shape.threads, shape.shared_bytes)
        stream, copy = cupy.cuda.get_current_stream().ptr, type(job).from_buffer_copy(job)
        launches.append(
            Launch(kernel.name, shape.blocks, resident, shape.shared_bytes, stream, copy)
        )
        launch(launcher, kernel, shape, job, arrays)

    with mock.patch.object(Launcher, "launch", watched):
        yield launches


def only_path(*wanted):
    """Returns a context in which each job that fits one of these paths takes it."""
    from gpuldpc._backends.cuda.backend import CudaBackend

    fitting_paths = CudaBackend.fitting_paths

    def narrowed(backend, compiled, frames):
        paths = fitting_paths(backend, compiled, frames)
        return [path for path in paths if path in wanted] or paths

    return mock.patch.object(CudaBackend, "fitting_paths", narrowed)
