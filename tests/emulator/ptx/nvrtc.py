"""Compiles a kernel's source with the options that CuPy gives NVRTC, and caches the answer."""

import hashlib
import os
import re
from pathlib import Path

from gpuldpc._backends.cuda.kernels import OPTIONS

from ..compiler import cache_directory


def ptx_of(source, architecture, *options):
    return _compiled(source, "getPTX", f"-arch=compute_{architecture}", *options)


def registers_of(source, architecture):
    log = _compiled(source, "getProgramLog", f"-arch=sm_{architecture}", "--ptxas-options=-v")
    return int(re.search(r"Used (\d+) registers", log)[1])


def _compiled(source, wanted, *more_options):
    import cupy
    from cuda import pathfinder
    from cupy_backends.cuda.libs import nvrtc

    options = [*OPTIONS, "-ftz=true", "--device-as-default-execution-space", *more_options]
    digest = hashlib.sha256(repr((source, wanted, options, nvrtc.getVersion())).encode())
    path = cache_directory() / f"{digest.hexdigest()[:20]}.txt"
    if not path.exists():
        bundled = Path(cupy.__file__).parent / "_core/include/cupy/_cccl/libcudacxx"
        options += [f"-I{bundled}", f"-I{pathfinder.find_nvidia_header_directory('cudart')}"]
        program = nvrtc.createProgram(source, "default_program", [], [])
        try:
            nvrtc.compileProgram(program, options)
        except nvrtc.NVRTCError as error:
            raise RuntimeError(nvrtc.getProgramLog(program)) from error
        answer, draft = getattr(nvrtc, wanted)(program), path.with_suffix(f".{os.getpid()}")
        draft.write_text((answer.decode() if isinstance(answer, bytes) else answer).rstrip("\0"))
        draft.replace(path)
        nvrtc.destroyProgram(program)
    return path.read_text()
