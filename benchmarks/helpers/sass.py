"""Reads the machine code that NVRTC made of a kernel."""

import re
import subprocess
from importlib import metadata
from typing import NamedTuple


class Instruction(NamedTuple):
    opcode: str
    is_conditional: bool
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
            lines.append((match[2], bool(match[1]), match[3] or ""))
    code = []
    for opcode, is_predicated, operands in lines:
        targets = re.findall(r"\.L_\w+", operands) if opcode.startswith("BR") else []
        is_conditional = is_predicated or bool(re.search(r"\bU?P\d", operands))
        code.append(Instruction(opcode, is_conditional, [labels[name] for name in targets]))
    return code


def loops(code):
    """Yields each loop's first instruction and its last."""
    return [(first, at) for at, step in enumerate(code) for first in step.targets if first <= at]


def count(code, pattern):
    return sum(bool(re.match(pattern, step.opcode)) for step in code)


def shortest_turn(code, loop, pattern, times):
    """The fewest instructions of one turn of a loop that has so many matching ones, or infinity."""
    first, last = loop
    best = [{} for _ in range(last - first + 2)]
    best[0][0] = 0
    for at in range(first, last + 1):
        step = code[at]
        onward = (
            []
            if step.opcode.startswith(("BRA", "BRX", "EXIT")) and not step.is_conditional
            else [at + 1]
        )
        onward += [target for target in step.targets if at < target <= last]
        for seen, length in best[at - first].items():
            now = seen + bool(re.match(pattern, step.opcode))
            for following in [at + 1] if at == last else onward:
                known = best[following - first]
                known[now] = min(known.get(now, length + 1), length + 1)
    return best[-1].get(times, float("inf"))
