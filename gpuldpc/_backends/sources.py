"""Finds the kernel sources: inside the package once installed, beside it in a checkout."""

from __future__ import annotations

import hashlib
import re
from pathlib import Path


def kernel_directory() -> Path:
    package = Path(__file__).resolve().parents[1]
    installed = package / "kernels"
    return installed if installed.is_dir() else package.parent / "kernels"


def device_source(name: str, included: set[str] | None = None) -> str:
    """Reads a file with our headers pasted in, as CuPy's cache would not see a header change."""
    seen = set() if included is None else included
    if name in seen or "/cpu/" in name:  # those are included only where there is no CUDA
        return ""
    seen.add(name)
    return re.sub(
        r'^#include "(.+)"$',
        lambda match: device_source(match[1], seen),
        (kernel_directory() / name).read_text(encoding="utf-8").replace("#pragma once\n", ""),
        flags=re.MULTILINE,
    )


def cpu_source_digest() -> str:
    """Computes the digest that kernels/engine/CMakeLists.txt builds into the engine."""
    files = [path for pattern in ("*.h", "*.cpp") for path in kernel_directory().rglob(pattern)]
    digests = sorted(hashlib.sha256(path.read_bytes()).hexdigest() for path in files)
    return hashlib.sha256(";".join(digests).encode()).hexdigest()
