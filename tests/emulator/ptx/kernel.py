"""Compiles a kernel to PTX, and launches that on the interpreter."""

import ctypes
import functools
import hashlib
import os
import platform
import re
from pathlib import Path

import numpy as np

from gpuldpc._backends.cuda.kernels import OPTIONS

from ..compiler import cache_directory, compile_cached
from .parser import Program

COUNTS = np.dtype([("warps", "u8"), ("transactions", "u8")])


def ptx_of(source, architecture, *more_options):
    """Compiles with the options that CuPy gives NVRTC."""
    import cupy
    from cuda import pathfinder
    from cupy_backends.cuda.libs import nvrtc

    bundled = Path(cupy.__file__).parent / "_core/include/cupy/_cccl/libcudacxx"
    options = [*OPTIONS, "-ftz=true", "--device-as-default-execution-space", *more_options]
    options += [f"-arch=compute_{architecture}"]
    digest = hashlib.sha256(repr((source, options, nvrtc.getVersion())).encode()).hexdigest()
    options += [f"-I{bundled}", f"-I{pathfinder.find_nvidia_header_directory('cudart')}"]
    path = cache_directory() / f"{digest[:20]}.ptx"
    if not path.exists():
        program = nvrtc.createProgram(source, "default_program", [], [])
        try:
            nvrtc.compileProgram(program, options)
        except nvrtc.NVRTCError as error:
            raise RuntimeError(nvrtc.getProgramLog(program)) from error
        partial = path.with_suffix(f".{os.getpid()}")
        partial.write_bytes(nvrtc.getPTX(program).rstrip(b"\0"))
        partial.replace(path)
        nvrtc.destroyProgram(program)
    return path.read_text()


class _Run(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_void_p) for name in ("code", "constants", "allocations", "counts")),
        *((name, ctypes.c_uint) for name in ("registers", "allocation_count", "argument_bytes")),
    )


@functools.cache
def _interpreter():
    flags = ["-shared", "-Wl,-Bsymbolic", "-O3"]
    flags += ["-march=native"] * (platform.machine() == "x86_64")
    source = f'#include "ptx/interpreter.cpp"\n// for {platform.node()}\n'
    library = ctypes.PyDLL(str(compile_cached(source, flags, ".so")))
    library.run_ptx.restype = ctypes.c_char_p
    return library


class PtxKernel:
    """With `counting`, `counts` adds up what is done by each instruction of `program.code`."""

    def __init__(self, name, ptx, counting=False):
        self.name, self.program = name, Program(ptx)
        self.argument_size = self.program.argument_size
        self.counts = np.zeros(len(self.program.code), COUNTS) if counting else None

    def run(self, launch, argument, allocations):
        program, bounds = self.program, np.array(allocations, np.uint64)
        arrays = program.code, program.constants, bounds, self.counts
        addresses = (None if array is None else array.ctypes.data for array in arrays)
        run = _Run(*addresses, program.registers, len(bounds), len(argument))
        if error := _interpreter().run_ptx(ctypes.byref(run), launch, argument):
            line = re.match(rb"PTX line (\d+)", error)
            where = f": {program.lines[int(line[1]) - 1]}" if line else ""
            raise AssertionError(f"{self.name}: {error.decode()}{where}")
