"""Launches a kernel's PTX on the interpreter."""

import ctypes
import functools
import platform
import re

import numpy as np

from ..compiler import compile_cached
from .parser import Program

COUNTS = np.dtype([("warps", "u8"), ("transactions", "u8")])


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
