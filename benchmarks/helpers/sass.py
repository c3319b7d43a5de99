"""Reads the machine code that NVRTC made of a kernel."""

import re
import subprocess
from importlib import metadata
from typing import NamedTuple


class Instruction(NamedTuple):
    opcode: str
    targets: list[int]
    """The instructions to which it may branch."""


def instructions(cubin):
    (tool,) = (f.locate() for f in metadata.files("nvidia-cuda-nvdisasm") if f.name == "nvdisasm")
    text = subprocess.run([tool, "-c", cubin], capture_output=True, text=True, check=True).stdout
    lines, labels = [], {}
    for line in text.splitlines():
        if label := re.match(r"(\.L_\w+):", line):
            labels[label[1]] = len(lines)
        elif match := re.match(r"\s+/\*\w+\*/\s+(@\S+\s+)?(\S+?)(\s.*)?;", line):
            lines.append((match[2], match[3] or ""))
    code = []
    for opcode, operands in lines:
        targets = re.findall(r"\.L_\w+", operands) if opcode.startswith("BR") else []
        code.append(Instruction(opcode, [labels[name] for name in targets]))
    return code


def loops(code):
    """Yields each loop's first instruction and its last."""
    return [(first, at) for at, step in enumerate(code) for first in step.targets if first <= at]


def count(code, pattern):
    return sum(bool(re.match(pattern, step.opcode)) for step in code)
