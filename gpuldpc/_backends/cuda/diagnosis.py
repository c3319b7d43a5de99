"""Says why CUDA does not work, and what cures it."""

from __future__ import annotations

import ctypes
import importlib.util
import re
import sys

AFTER_FORK = (
    "CUDA does not work in a process that was forked after CUDA had started. Start processes with "
    'multiprocessing.get_context("spawn"), or pass backend="cpu".'
)


def driver_cuda_major() -> int | None:
    """Returns the newest CUDA that the NVIDIA driver supports, or None without a driver."""
    try:
        driver = ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return None
    version = ctypes.c_int()
    return version.value // 1000 if driver.cuDriverGetVersion(ctypes.byref(version)) == 0 else None


def cupy_wheels() -> list[str]:
    from importlib import metadata

    names = {distribution.metadata["Name"] or "" for distribution in metadata.distributions()}
    return sorted(name for name in names if re.fullmatch(r"cupy([-_]cuda\d+x?)?", name))


def _install(major: int | None) -> str:
    return f'pip install "gpuldpc[cuda{13 if (major or 12) >= 13 else 12}]"'


def installation_problem() -> str | None:
    if importlib.util.find_spec("cupy") is None:
        return f"CuPy is not installed. Run: {_install(driver_cuda_major())}"
    return None


def is_cuda_error(error: Exception) -> bool:
    return type(error).__module__.startswith(("cupy", "cuda."))


def explain_failure(error: Exception) -> str:
    """Names the cause and the cure of an error from importing CuPy, calling it, or compiling."""
    text = str(error).strip()
    cause = f"{type(error).__name__}: {' '.join(text.split())[:300]}"
    wheels, driver = cupy_wheels(), driver_cuda_major()
    majors = [int(major) for wheel in wheels for major in re.findall(r"cuda(\d\d)", wheel)]
    replace = f"Run: pip uninstall -y {' '.join(wheels or ['cupy'])} && {_install(driver)}"
    complete = f"Run: {_install(majors[0] if majors else driver)}"

    if len(wheels) > 1:
        return f"Several CuPy wheels are installed, and they clash ({cause}). {replace}"
    if "InsufficientDriver" in text and driver is None:
        return "There is no NVIDIA driver. Install one, so that `nvidia-smi` works."
    if driver is not None and driver < 12:
        return f"The NVIDIA driver supports only CUDA {driver}. Update it to one for CUDA 12."
    if driver is not None and majors and not 12 <= majors[0] <= driver:
        return f"{wheels[0]} is the wrong wheel for a driver of CUDA {driver}. {replace}"
    if re.search(r"InitializationError|NOT_INITIALIZED", text):
        return f"CUDA cannot start ({cause}). {AFTER_FORK}"
    if "NoDevice" in text:
        return "CUDA sees no GPU. Check `nvidia-smi` and CUDA_VISIBLE_DEVICES."
    if re.search(r"invalid value for --gpu-architecture|NO_BINARY_FOR_GPU", text):
        return (
            f"This NVRTC cannot compile for this GPU ({cause}). CUDA 13 needs compute capability "
            f"7.5; for an older GPU install {_install(12)[12:]}, for a newer one update NVRTC."
        )
    if re.search(r"(?i)headers|cannot open source file", text):
        return f"The CUDA headers are missing ({cause}). {complete}"
    if re.search(r"(?i)libnvrtc|nvrtc\S*\.dll|\"nvrtc\"", text):
        return f"NVRTC is missing ({cause}). {complete}"
    if isinstance(error, ImportError):
        return f"CuPy cannot be imported ({cause}). {replace}"
    return f'CUDA failed ({cause}). Pass backend="cpu", and see `gpuldpc doctor`.'


def gpu_name(device: int) -> str:
    import cupy

    return str(cupy.cuda.runtime.getDeviceProperties(device)["name"].decode())
