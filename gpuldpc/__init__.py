"""Batched bit-flipping decoders for Spielman's code and LDPC codes, on CUDA and the CPU."""

from ._backends.tasks import BackendUnavailableError
from ._channels import BSC
from ._codes.ldpc import LDPCCode
from ._codes.spielman import ErrorReductionCode, SpielmanCode
from ._decoders import GDBF, Gallager, GenFlip
from ._flipping import gen_flip, syndrome, trace_flips
from ._graph import Graph
from ._simulation import simulate

__version__ = "0.1.0"

__all__ = [
    "BSC",
    "GDBF",
    "BackendUnavailableError",
    "ErrorReductionCode",
    "Gallager",
    "GenFlip",
    "Graph",
    "LDPCCode",
    "SpielmanCode",
    "gen_flip",
    "simulate",
    "syndrome",
    "trace_flips",
]
