"""Expands Stim's circuits and models into matrices, within limits that Stim itself lacks."""

import array
import functools
import importlib
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from .._support.arrays import Array, SparseMatrix, starts_of
from .._support.isolation import StoppedError, in_own_process
from .._support.meter import Meter
from .mechanisms import MAX_TARGETS, check_model_size

DEEPEST_BLOCK = 100  # Stim recurses, and would crash far beyond that
# A circuit's steps times its detectors bound the size of its model. Up to this, it is harmless.
_HARMLESS_SIZE = 2**24
_MOST_ANALYSIS_BYTES = 3 * 2**29


def quantum_package(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise ImportError(
            f"This needs {name}, which cannot be imported ({error}). Run: "
            'pip install "gpuldpc[quantum]"'
        ) from None


def _model_of(circuit: Any) -> Any:
    """Analyses a circuit, unless that would take all memory or crash Stim."""
    steps = _checked_length(circuit, has_targets=True)
    check_model_size(circuit.num_detectors, circuit.num_observables, 0)
    if max(steps * circuit.num_detectors, 16 * circuit.num_qubits) > _HARMLESS_SIZE:
        try:  # only a trial can tell, and the text that it gets has rounded probabilities
            trial = functools.partial(_analyse, str(circuit))
            in_own_process(trial, _MOST_ANALYSIS_BYTES, seconds=20 + steps / 10**5)
        except StoppedError:
            raise ValueError(
                "Stim's analysis of this circuit outgrows 1.5 GB or its time. That happens where "
                "an error flips all later detectors: reset the qubits, compare each measurement "
                "with the one before, or use fewer rounds."
            ) from None
    return circuit.detector_error_model(approximate_disjoint_errors=True)


def _analyse(text: str) -> None:
    quantum_package("stim").Circuit(text).detector_error_model(approximate_disjoint_errors=True)


def _checked_length(model: Any, has_targets: bool) -> int:
    if (steps := _expanded_length(model, 0, has_targets)) > MAX_TARGETS:
        raise ValueError(
            f"With its repeated blocks expanded, the model has {float(min(steps, 10**99)):.3g} "
            f"instructions or targets, but the limit is {MAX_TARGETS:,}. Use fewer rounds."
        )
    return steps


def _expanded_length(block: Any, depth: int, has_targets: bool) -> int:
    """Counts instructions, or their targets and coordinates. Stim's own counts overflow."""
    if depth > DEEPEST_BLOCK:
        raise ValueError(f"The model's blocks lie more than {DEEPEST_BLOCK} deep. Flatten it.")
    steps = 0
    for step in block:
        if hasattr(step, "repeat_count"):
            steps += step.repeat_count * (1 + _expanded_length(step.body_copy(), depth + 1, True))
        elif has_targets and getattr(step, "type", None) == "detector":
            steps += 1 + len(step.args_copy())
        else:
            steps += max(1, len(step.targets_copy())) if has_targets else 1
    return steps


class _Errors(NamedTuple):
    """The errors of a block. Among the targets, observable i is -1 - i."""

    chances: "array.array[float]"
    lengths: "array.array[int]"
    targets: "array.array[int]"


def _errors_of(block: Any, meter: Meter) -> tuple[_Errors, int]:
    """Expands only a block's errors, as Stim's `flattened` has no bound. Also returns its shift."""
    errors, shift = _Errors(array.array("d"), array.array("q"), array.array("q")), 0
    for index, step in enumerate(block):
        if index % 4096 == 4095:
            meter.show(index / len(block))
        if step.type == "error":
            targets = [target for target in step.targets_copy() if not target.is_separator()]
            errors.chances.extend(step.args_copy())
            errors.lengths.append(len(targets))
            errors.targets.extend(
                x.val + shift if x.is_relative_detector_id() else -1 - x.val for x in targets
            )
        elif step.type == "shift_detectors":
            check_model_size(shift := shift + step.targets_copy()[0], 0, 0)
        elif step.type == "repeat":
            body, stride = _errors_of(step.body_copy(), meter)
            count = step.repeat_count
            all_errors = len(errors.chances) + count * len(body.chances)
            all_targets = len(errors.targets) + count * len(body.targets)
            check_model_size(shift + count * stride, 0, all_errors, all_targets)
            if body.chances:
                once = np.asarray(body.targets)
                shifts = np.outer(shift + stride * np.arange(count), once >= 0)
                errors.targets.frombytes(np.add(shifts, once, out=shifts).tobytes())
                errors.chances.extend(body.chances * count)
                errors.lengths.extend(body.lengths * count)
            shift += count * stride
    return errors, shift


def matrices_of(source: object) -> tuple[SparseMatrix, Array, SparseMatrix]:
    """Returns the detectors and the observables as CSC arrays, with the probabilities between."""
    import scipy.sparse

    stim = quantum_package("stim")
    dem: Any = _model_of(source) if isinstance(source, stim.Circuit) else source
    if not isinstance(dem, stim.DetectorErrorModel):
        raise TypeError(
            "dem must be a stim.DetectorErrorModel, a stim.Circuit or the path of a .dem or .stim "
            f"file, but is {type(source).__name__}."
        )
    if dem is source:  # a circuit's model is as long as its analysis allowed
        _checked_length(dem, has_targets=False)
    with Meter("Reading the model") as meter:
        chances, lengths, targets = map(np.asarray, _errors_of(dem, meter)[0])
    detectors, observables = dem.num_detectors, dem.num_observables
    check_model_size(detectors, observables, len(chances), len(targets))
    rows = np.where(targets < 0, detectors - 1 - targets, targets).astype(np.int32)
    entries = np.ones(len(rows), np.uint8), rows, starts_of(lengths)
    both = scipy.sparse.csc_array(entries, (detectors + observables, len(chances)))
    both.sum_duplicates()
    both.data %= 2  # a target that comes twice cancels
    both.eliminate_zeros()
    return both[:detectors], chances, both[detectors:]
