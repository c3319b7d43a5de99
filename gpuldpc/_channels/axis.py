"""The quantities by which users give a level of noise, such as p or Eb/N0."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from .link import PLAIN_LINK, Link


class Option(NamedTuple):
    """An axis on the command line."""

    flag: str
    metavar: str
    help: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Axis:
    keyword: str
    """Its name in Python, which `sweep` takes if `simulate` has an option for it."""
    options: Mapping[str, Option]
    """By the commands that take it: simulate, replay and bench."""
    is_whole: bool = False
    column: str | None = None
    """The field of a point, and the column of a results file, that holds it."""
    is_noted: bool = False
    """Whether a point has to note it, because the channel alone does not tell it."""
    layout: str = ""
    """Formats a value for a table."""
    name: str = ""
    """For messages."""
    label: str = ""
    """For a plot."""
    is_probability: bool = False
    """Then nothing fails at 0, and a wide range is drawn logarithmically."""
    takes_link: bool = False
    """Whether it goes with a modulation and with fading."""
    first_format: int = 1
    """That of the first results files with its column."""


class Level(NamedTuple):
    """A level of noise, as a user asks for it."""

    axis: Axis
    value: float
    link: Link = PLAIN_LINK
