"""The decoders: a module for each, and the table that lists them.

A decoder is an immutable description that knows nothing of devices. docs/architecture.md says how
to add one.
"""

from __future__ import annotations

from typing import Any

from .gallager import Gallager, GallagerKind
from .gdbf import GDBF, GdbfKind
from .gen_flip import GenFlip, GenFlipKind
from .kind import FlippingKind, Kind
from .min_sum import MinSum, MinSumKind
from .min_sum_8 import ByteMinSumKind
from .relay import Relay, RelayKind
from .soft import SoftKind
from .sum_product import SumProduct, SumProductKind

__all__ = [
    "GDBF",
    "KINDS",
    "AnyKind",
    "Decoder",
    "Gallager",
    "GenFlip",
    "MinSum",
    "Relay",
    "SoftDecoder",
    "SumProduct",
    "flipping_kind_of",
    "kind_of",
    "soft_kind_of",
]

AnyKind = Kind[Any]
SoftDecoder = MinSum | SumProduct
Decoder = GenFlip | GDBF | Gallager | SoftDecoder | Relay
KINDS: tuple[AnyKind, ...] = (
    GenFlipKind(),
    GdbfKind(),
    GallagerKind(),
    MinSumKind(),
    ByteMinSumKind(),
    SumProductKind(),
    RelayKind(),
)


def kind_of(decoder: Decoder) -> AnyKind:
    return next(kind for kind in KINDS if kind.takes(decoder))


def flipping_kind_of(decoder: Decoder) -> FlippingKind[Any]:
    kind = kind_of(decoder)
    assert isinstance(kind, FlippingKind)
    return kind


def soft_kind_of(decoder: SoftDecoder) -> SoftKind[Any]:
    kind = kind_of(decoder)
    assert isinstance(kind, SoftKind)
    return kind
