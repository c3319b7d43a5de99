"""Builds the C++ yardsticks for this very processor, in the vectors that the engine uses."""

import ctypes
import functools
import os
import platform
import subprocess
import tempfile
from pathlib import Path

from gpuldpc._backends import cpu

_X86_FLAGS = {
    "baseline": "-mno-sse3",
    "avx2": "-mno-avx512f",
    "avx512": "-mprefer-vector-width=512",
}


@functools.cache
def library(name):
    with tempfile.TemporaryDirectory() as directory:
        source, built = Path(__file__).with_name(f"{name}.cpp"), Path(directory, f"{name}.so")
        flags = "-O3", "-march=native", "-std=c++17", "-shared", "-fPIC"
        if platform.machine() == "x86_64":
            flags += (_X86_FLAGS[cpu.CpuBackend(1).widths[-1]],)
        subprocess.run([os.environ.get("CXX", "g++"), *flags, source, "-o", built], check=True)
        return ctypes.CDLL(str(built))


def address(array):
    return ctypes.c_void_p(array.ctypes.data)
