"""The decoders: a module for each, and the table that lists them.

A decoder is an immutable description that knows nothing of devices. docs/architecture.md says how
to add one.
"""

from __future__ import annotations

from typing import Any

from .gallager import Gallager, GallagerKind
from .gdbf import GDBF, GdbfKind
from .gen_flip import GenFlip, GenFlipKind
from .kind import Kind

__all__ = ["GDBF", "KINDS", "AnyKind", "Decoder", "Gallager", "GenFlip", "kind_of"]

AnyKind = Kind[Any]
Decoder = GenFlip | GDBF | Gallager
KINDS: tuple[AnyKind, ...] = GenFlipKind(), GdbfKind(), GallagerKind()


def kind_of(decoder: Decoder) -> AnyKind:
    return next(kind for kind in KINDS if isinstance(decoder, kind.decoder))
