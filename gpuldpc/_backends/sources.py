"""Finds the kernel sources: inside the package once installed, beside it in a checkout."""

from __future__ import annotations

import hashlib
import re
from pathlib import Path


def kernel_directory() -> Path:
    package = Path(__file__).resolve().parents[1]
    installed = package / "kernels"
    return installed if installed.is_dir() else package.parent / "kernels"


def inlined_source(path: Path, included: set[Path] | None = None) -> str:
    """Reads a file with our headers pasted in, as CuPy's cache would not see a header change."""
    seen = set() if included is None else included
    if path in seen:
        return ""
    seen.add(path)
    return re.sub(
        r'^#include "(.+)"$',
        lambda match: inlined_source((path.parent / match[1]).resolve(), seen),
        path.read_text(encoding="utf-8").replace("#pragma once\n", ""),
        flags=re.MULTILINE,
    )


def cpu_source_digest() -> str:
    """Computes the digest that kernels/cpu/CMakeLists.txt builds into the engine."""
    patterns = "core/*.h", "cpu/*.h", "cpu/*.cpp"
    files = [path for pattern in patterns for path in kernel_directory().glob(pattern)]
    digests = sorted(hashlib.sha256(path.read_bytes()).hexdigest() for path in files)
    return hashlib.sha256(";".join(digests).encode()).hexdigest()
