"""Takes a detector error model from Stim, which reads its files and analyses its circuits."""

from __future__ import annotations

import array
import importlib
import os
import re
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from .._construction.mechanisms import MAX_TARGETS, check_model_size
from .._support.arrays import Array, SparseMatrix
from .._support.meter import Meter
from .._support.text import as_text

MODEL_EXTENSIONS = ".dem", ".stim"

_DEEPEST_BLOCK = 100  # Stim's parser recurses, and would crash far beyond that
_MOST_CHARACTERS = 2**30


def quantum_package(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise ImportError(
            f"This needs {name}, which cannot be imported ({error}). Run: "
            'pip install "gpuldpc[quantum]"'
        ) from None


def read_model(source: object) -> tuple[SparseMatrix, Array, SparseMatrix]:
    """Returns the detectors and the observables as CSC arrays, with the probabilities between."""
    stim = quantum_package("stim")
    if isinstance(source, str | os.PathLike):
        source = _parsed(stim, Path(source))
    if isinstance(source, stim.Circuit):
        _check_size(source)
        source = source.detector_error_model(approximate_disjoint_errors=True)
    if not isinstance(source, stim.DetectorErrorModel):
        raise TypeError(
            "dem must be a stim.DetectorErrorModel, a stim.Circuit or the path of a .dem or .stim "
            f"file, but is {type(source).__name__}."
        )
    _check_size(source)
    return _matrices(source.flattened())


def _parsed(stim: ModuleType, path: Path) -> Any:
    if "\n" in str(path) or ("(" in path.name and not path.exists()):
        raise ValueError("dem is text, and no path. Pass stim.DetectorErrorModel(text).")
    with path.open("rb") as file, as_text(file) as lines:
        text = lines.read(_MOST_CHARACTERS)
    braces = re.findall("[{}]", re.sub("#.*", "", text))
    depth = np.cumsum([1 if brace == "{" else -1 for brace in braces]).max(initial=0)
    is_model = path.suffix.lower() == ".dem" or (
        path.suffix.lower() != ".stim" and re.search(r"(?m)^\s*error[(\[]", text)
    )
    try:
        if len(text) == _MOST_CHARACTERS or depth > _DEEPEST_BLOCK:
            raise ValueError(
                f"the limits are {_MOST_CHARACTERS:,} characters, and blocks {_DEEPEST_BLOCK} deep."
            )
        return (stim.DetectorErrorModel if is_model else stim.Circuit)(text + "\n")
    except (ValueError, IndexError, TypeError) as error:
        what = "a detector error model" if is_model else "a circuit"
        raise ValueError(f"{path} cannot be read as {what}: {str(error)[:300]}") from None


def _check_size(model: Any) -> None:
    """Refuses a model or a circuit before anything expands its repeated blocks."""
    if (steps := _expanded_length(model, 0)) > MAX_TARGETS:
        raise ValueError(
            f"With its repeated blocks expanded, the model has {float(min(steps, 10**99)):.3g} "
            f"instructions or targets, but the limit is {MAX_TARGETS:,}. Use fewer rounds."
        )
    check_model_size(model.num_detectors, model.num_observables, getattr(model, "num_errors", 0))


def _expanded_length(block: Any, depth: int) -> int:
    """Counts instructions, and within repeated blocks their targets. Stim's counts overflow."""
    if depth > _DEEPEST_BLOCK:
        raise ValueError(f"The model's blocks lie more than {_DEEPEST_BLOCK} deep. Flatten it.")
    return sum(
        step.repeat_count * (1 + _expanded_length(step.body_copy(), depth + 1))
        if hasattr(step, "repeat_count")
        else max(1, len(step.targets_copy()) if depth else 1)
        for step in block
    )


def _matrices(dem: Any) -> tuple[SparseMatrix, Array, SparseMatrix]:
    import scipy.sparse

    detectors, probabilities, rows, starts = dem.num_detectors, [], array.array("i"), [0]
    with Meter("Reading the model") as meter:
        for index, step in enumerate(dem):
            if not index % 4096:
                meter.show(index / len(dem))
            if step.type != "error":
                continue
            probabilities += step.args_copy()
            for target in step.targets_copy():
                if target.is_relative_detector_id():
                    rows.append(target.val)
                elif not target.is_separator():
                    rows.append(detectors + target.val)
            starts.append(len(rows))
    shape = detectors + dem.num_observables, len(probabilities)
    both = scipy.sparse.csc_array((np.ones(len(rows), np.uint8), np.asarray(rows), starts), shape)
    both.sum_duplicates()
    both.data %= 2  # a target that comes twice cancels
    both.eliminate_zeros()
    return both[:detectors], np.array(probabilities, np.float64), both[detectors:]
