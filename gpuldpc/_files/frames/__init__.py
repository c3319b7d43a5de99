"""Reads and writes files of frames, a chunk at a time. docs/your-data.md lists their forms."""

from .description import INPUT_FORMS, OUTPUT_FORMS, PACKED, Description, checked_dtype
from .reader import FrameReader
from .writer import FrameWriter, output_form

__all__ = [
    "INPUT_FORMS",
    "OUTPUT_FORMS",
    "PACKED",
    "Description",
    "FrameReader",
    "FrameWriter",
    "checked_dtype",
    "output_form",
]
