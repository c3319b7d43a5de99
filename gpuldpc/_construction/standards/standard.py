"""What the families of standard codes share: their description, and the files of their tables."""

from __future__ import annotations

from importlib import resources
from typing import NamedTuple

from ..structures import ParityChecks


class Standard(NamedTuple):
    name: str
    """In its usual spelling."""
    checks: ParityChecks
    k: int
    """The message is the first k bits."""
    symbol_bits: int | None = None
    """The bits of the symbols for which it is interleaved, if its standard has an interleaver."""
    rival: str | None = None
    """The name of the code that the standard may have chosen for a block of the same size."""
    cure: str = "Send more bits."
    """What to do if it sends too few bits to be decoded."""


def table_lines(file: str) -> list[str]:
    text = resources.files(__package__).joinpath("tables").joinpath(file).read_text("ascii")
    return [line for line in text.splitlines() if not line.startswith("#")]
