"""Builds the C++ yardsticks for this very processor."""

import ctypes
import functools
import os
import platform
import subprocess
import tempfile
from pathlib import Path


@functools.cache
def library(name):
    with tempfile.TemporaryDirectory() as directory:
        source, built = Path(__file__).with_name(f"{name}.cpp"), Path(directory, f"{name}.so")
        flags = "-O3", "-march=native", "-std=c++17", "-shared", "-fPIC"
        flags += ("-mprefer-vector-width=512",) * (platform.machine() == "x86_64")
        subprocess.run([os.environ.get("CXX", "g++"), *flags, source, "-o", built], check=True)
        return ctypes.CDLL(str(built))


def address(array):
    return ctypes.c_void_p(array.ctypes.data)
