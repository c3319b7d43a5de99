"""Batched bit-flipping decoders for Spielman's code and LDPC codes, on CUDA and the CPU."""

from ._analysis.exhaustive import count_failures
from ._analysis.floor import error_floor
from ._analysis.radius import correction_radius
from ._backends.tasks import BackendUnavailableError
from ._channels import BSC, FixedWeight
from ._codes.ldpc import LDPCCode
from ._codes.spielman import ErrorReductionCode, SpielmanCode
from ._decoders import GDBF, Gallager, GenFlip
from ._flipping import gen_flip, syndrome, trace_flips
from ._graph import Graph
from ._plot import plot
from ._simulation.results import load_results
from ._simulation.sweep import simulate, sweep

__version__ = "0.1.0"

__all__ = [
    "BSC",
    "GDBF",
    "BackendUnavailableError",
    "ErrorReductionCode",
    "FixedWeight",
    "Gallager",
    "GenFlip",
    "Graph",
    "LDPCCode",
    "SpielmanCode",
    "correction_radius",
    "count_failures",
    "error_floor",
    "gen_flip",
    "load_results",
    "plot",
    "simulate",
    "sweep",
    "syndrome",
    "trace_flips",
]
