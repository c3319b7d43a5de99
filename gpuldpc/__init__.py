"""Batched bit-flipping decoders for Spielman's linear-time code, on CUDA and the CPU."""

from ._backends.tasks import BackendUnavailableError
from ._channels import BSC
from ._codes.spielman import ErrorReductionCode, SpielmanCode
from ._decoders import GenFlip
from ._flipping import gen_flip, syndrome, trace_flips
from ._graph import Graph
from ._simulation import simulate

__version__ = "0.1.0"

__all__ = [
    "BSC",
    "BackendUnavailableError",
    "ErrorReductionCode",
    "GenFlip",
    "Graph",
    "SpielmanCode",
    "gen_flip",
    "simulate",
    "syndrome",
    "trace_flips",
]
