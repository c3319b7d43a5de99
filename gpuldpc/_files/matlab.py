"""MATLAB's .mat, through SciPy, in a process of its own: a damaged file can crash that reader."""

from __future__ import annotations

import importlib
import io
import json
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._graph.matrices import binary_matrix, check_size
from .._support.arrays import SparseMatrix
from .dense import MAX_DENSE_ENTRIES
from .numpy_files import choose_variable, write_npz

_REFUSED = 3
_NO_MATRICES = "cell", "struct", "object", "char", "function", "opaque", "unknown"
_CHILD = (
    "import json, sys; sys.path[:], *arguments = json.load(sys.stdin);"
    f"from {__name__} import _work; _work(*arguments)"
)


def recognises(head: bytes) -> bool:
    """Tells a .mat file. Version 4 has no signature, but starts with a type and the sizes."""
    if head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI"):
        return True
    return len(head) > 20 and head[0] <= 52 and head[1:4] == head[13:16] == head[17:20] == b"\0" * 3


def read(path: Path, variable: str | None) -> SparseMatrix:
    import scipy.sparse

    return scipy.sparse.load_npz(io.BytesIO(in_own_process(path, _convert, str(path), variable)))


def in_own_process(name: object, work: Callable[..., bytes], *arguments: object) -> bytes:
    """Calls a module's function, with arguments that fit JSON. Its error names the file."""
    request = json.dumps([list(map(str, sys.path)), work.__module__, work.__name__, *arguments])
    command = [sys.executable, "-c", _CHILD]
    done = subprocess.run(command, input=request.encode(), capture_output=True)
    if done.returncode == _REFUSED:
        raise ValueError(f"{name} cannot be read: {done.stdout.decode(errors='replace')}")
    if done.returncode:
        raise ValueError(f"{name} cannot be read: it stopped SciPy's reader. Is it damaged?")
    return done.stdout


def _work(module: str, function: str, *arguments: object) -> None:
    try:
        answer = getattr(importlib.import_module(module), function)(*arguments)
    except Exception as error:  # a damaged file can make SciPy raise anything
        sys.stdout.buffer.write((str(error) or type(error).__name__).encode(errors="replace"))
        sys.exit(_REFUSED)
    sys.stdout.buffer.write(answer)


def variables(path: str, wanted: str | None) -> dict[str, tuple[tuple[int, ...], str]]:
    """Lists the shape and the kind of each array of numbers, and of the `wanted` variable."""
    import scipy.io

    if scipy.io.matlab.matfile_version(path, appendmat=False)[0] == 2:
        raise ValueError("it is in MATLAB's format 7.3. Save it again with the option '-v7'.")
    try:
        listed = scipy.io.whosmat(path, appendmat=False)
    except TypeError:  # it trips over MATLAB's objects, which loadmat does not
        arrays = scipy.io.loadmat(path, appendmat=False).items()
        listed = [
            (name, a.shape, "sparse")
            for name, a in arrays
            if name[0] != "_" and a.dtype.kind in "biuf"
        ]
    return {
        name: (shape, kind)
        for name, shape, kind in listed
        if kind not in _NO_MATRICES or name == wanted
    }


def load_variable(path: str, name: str) -> Any:
    import scipy.io

    return scipy.io.loadmat(path, appendmat=False, variable_names=[name])[name]


def _convert(path: str, variable: str | None) -> bytes:
    found, converted = variables(path, variable), io.BytesIO()
    name = choose_variable({name: shape for name, (shape, _) in found.items()}, variable)
    shape, kind = found[name]
    check_size(*shape[:2])
    if kind not in ("sparse", "logical") and shape[0] * shape[1] > MAX_DENSE_ENTRIES:
        raise ValueError(f"it has the shape {shape}, but the limit is {MAX_DENSE_ENTRIES} entries.")
    write_npz(binary_matrix(load_variable(path, name)), converted)
    return converted.getvalue()
